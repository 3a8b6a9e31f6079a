"""One frame, from its scene to its pixels."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from ..scene import Scene, Settings
from .budget import Budget
from .centre_passes import CentrePasses, passes_off_centre
from .denoisers.base import NoisyPicture
from .denoisers.open_image import Networks
from .film.convergence import Convergence
from .film.film import Film
from .integrators import integrator_for
from .paths import Paths
from .picture import Picture, Stats
from .staging import Staging
from .sweeps import Sweeps, tile_count


class ProgressiveFrame:
    """A frame whose samples are being taken."""

    def __init__(
        self,
        staging: Staging,
        scene: Scene,
        settings: Settings,
        networks: Networks,
        checkpoint: Callable[[], None],
    ) -> None:
        began, device = time.perf_counter(), staging.device
        if scene.first_rays is not None:  # neighbouring rays need not be near each other
            settings = replace(settings, filter_width=0.0)
        self._integrator = integrator = integrator_for(settings)
        self._staging, self._region, self._checkpoint = staging, scene.camera.rendered, checkpoint
        self._first_rays = scene.first_rays
        self._sweeps = Sweeps(staging, scene, integrator, checkpoint)
        staging.show(scene, integrator, scene.camera, checkpoint)
        integrator.begin(device, scene.camera, staging.shading)
        self._meshes_built = staging.accel.meshes_built
        advice = integrator.advice(device, staging.accel, staging.shading, scene.camera)
        self._warnings = staging.warnings() + advice

        centred = passes_off_centre(integrator, self._sweeps.is_blurred)
        self._centres = CentrePasses(staging, scene, centred, settings) if centred else None
        settings = replace(settings, passes=integrator.settings.passes - centred)
        self._film, tiles = (
            Film(device, self._region, settings, staging.accel.groups),
            tile_count(self._region),
        )
        components = integrator.components(device, tiles, self._sweeps.is_blurred)
        self._paths = Paths(
            staging, scene, integrator, self._film, tiles * settings.samples, components
        )
        self._convergence = None
        has_threshold = (
            settings.noise_threshold and "noise_threshold" not in integrator.unused_settings
        )
        if has_threshold and self._sweeps.takes_whole_tiles:
            self._convergence = Convergence(device, self._region, settings, self._sweeps.is_blurred)
            self._paths.finished = self._convergence.finished
        self._denoiser = None if settings.heat_map else integrator.denoiser(networks)
        self._budget = Budget(settings, self._paths.most_samples, integrator.learns)
        self.progress, self.is_done = 0.0, False
        device.finish()
        self._sweeps.build_s += time.perf_counter() - began

    @property
    def samples_done(self) -> int:
        return self._budget.done

    @property
    def warnings(self) -> list[str]:
        return self._warnings + (self._denoiser.warnings if self._denoiser else [])

    def rounds(self) -> Iterator[int]:
        """Trace. Yields the number of samples whenever all unfinished pixels have that many."""
        budget, sweeps = self._budget, self._sweeps
        if self._centres and not budget.done:
            for _ in sweeps.still(self._centres.paths, 0, 1):
                pass
        while not self.is_done:
            count = budget.next_count(sweeps.trace_s)
            for share in sweeps.over_shutter(self._paths, budget.done, count):
                self.progress = (budget.done + count * share) / self._film.settings.samples
            budget.done += count
            self.is_done = budget.is_spent(sweeps.trace_s) or self._has_converged()
            if self.is_done:
                self.progress = 1.0
            elif budget.is_time_to_learn:
                self._integrator.learn(budget.done)
            yield budget.done

    def follow(self, leader: "ProgressiveFrame") -> None:
        """Takes as many samples in each tile as the `leader`, whose rounds must come second."""
        self._convergence, self._paths.finished = None, leader._paths.finished

    def _has_converged(self) -> bool:
        convergence, components, done = self._convergence, self._paths.components, self._budget.done
        if not (convergence and components and self._budget.is_time_to_test):
            return False
        return done >= convergence.min_samples and convergence.update(components.tile_noise(), done)

    def picture(self, denoised: bool = True) -> Picture:
        """As of the last round. Its arrays are good until the next one, while this frame lasts.

        Without `denoised`, an integrator that can do without its denoiser saves that time.
        """
        began, film, components = time.perf_counter(), self._film, self._paths.components
        samples = (
            self._convergence.samples_of_pixels(self.samples_done)
            if self._convergence
            else self.samples_done
        )
        images = film.resolve(samples) | (self._centres.passes() if self._centres else {})
        if self._denoiser and components and (denoised or self._integrator.denoises_drafts):
            device = self._staging.device
            noisy = NoisyPicture(device, self._region, film.colours, components, self.samples_done)
            images["Combined"] = self._denoiser.denoise(noisy, self._checkpoint)
            if self._first_rays is not None:  # a denoiser fills in the pixels where no path starts
                images["Combined"][~self._first_rays[:, :, 1].any(axis=2), :3] = 0
        images = film.exposed(images)
        found = self._staging.shading.take_warnings_of_tracing()
        self._warnings = list(dict.fromkeys(self._warnings + found))
        return Picture(images, self._stats(time.perf_counter() - began), film.manifests())

    def _stats(self, resolve_s: float) -> Stats:
        rays, steps, tests, nonfinite = self._film.totals()
        return Stats(
            self._sweeps.build_s, self._sweeps.trace_s + resolve_s, self._meshes_built,
            rays, steps / max(rays, 1), tests / max(rays, 1), nonfinite,
        )  # fmt: skip
