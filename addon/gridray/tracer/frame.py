"""One frame, from its scene to its pixels."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..scene import Scene, Settings
from .budget import Budget
from .centre_passes import CentrePasses, passes_off_centre
from .denoisers.base import Levels, NoisyPicture
from .denoisers.light_passes import denoised_parts
from .denoisers.open_image import Networks
from .film.convergence import Convergence
from .film.film import Film, Images
from .film.tiles import for_each_pixel, tile_count, tile_shape
from .integrators import integrator_for
from .paths import Paths
from .picture import Picture, Stats
from .staging import Staging
from .survey import Survey
from .sweeps import Sweeps
from .temporal.anchors import Anchors


class ProgressiveFrame:
    """A frame whose samples are being taken."""

    def __init__(
        self,
        staging: Staging,
        scene: Scene,
        settings: Settings,
        networks: Networks,
        checkpoint: Callable[[], None],
        survey: Survey | None = None,
    ) -> None:
        began, device = time.perf_counter(), staging.device
        if scene.first_rays is not None:  # neighbouring rays need not be near each other
            settings = replace(settings, filter_width=0.0)
        self._integrator = integrator = integrator_for(settings)
        self._staging, self._region, self._checkpoint = staging, scene.camera.rendered, checkpoint
        self.scene = scene
        self._survey = survey or Survey(scene.camera)
        self._sweeps = Sweeps(staging, scene, self._survey.camera, integrator, checkpoint)
        self._sweeps.stage(scene)
        if self._survey.teacher:
            integrator.inherit(self._survey.teacher)
        else:
            integrator.begin(device, scene.camera, staging.shading)
        self._meshes_built = staging.accel.meshes_built
        advice = integrator.advice(device, staging.accel, staging.shading, scene.camera)
        self._warnings = staging.warnings() + advice

        centred = passes_off_centre(integrator, self._sweeps.is_blurred, staging.shading.looks)
        self._centres = CentrePasses(staging, scene, centred, settings) if centred else None
        settings = replace(integrator.settings, passes=integrator.settings.passes - centred)
        self._film = Film(device, self._region, settings, staging.accel.groups)
        tiles = tile_count(self._region)
        components = integrator.components(device, tiles, self._sweeps.is_blurred)
        self._paths = Paths(
            staging,
            scene,
            integrator,
            self._film,
            tiles * settings.samples,
            components,
            settings.scatters,
        )
        self._convergence: Convergence | None = None
        self._follows = False
        if settings.noise_threshold and components and not self._sweeps.spacing:
            self._convergence = Convergence(self._region, settings, self._sweeps.is_blurred)
            self._paths.finished = self._convergence.stops
        self.denoiser = None if settings.heat_map else integrator.denoiser(networks)
        self._draft_denoiser = None if settings.heat_map else integrator.draft_denoiser()
        self._budget = Budget(settings, self._paths.most_samples, integrator.learns)
        self.anchors = None
        if integrator.shares_light:
            self.anchors = Anchors(staging, scene, self._sweeps)
        self._extra = np.zeros(tile_shape(self._region), np.int32)
        self.progress, self.is_done = 0.0, False
        device.finish()
        self._sweeps.build_s += time.perf_counter() - began

    @property
    def samples_done(self) -> int:
        return self._budget.done

    @property
    def samples_of_tiles(self) -> NDArray[np.int32]:
        convergence, done = self._convergence, self.samples_done
        return self._extra + (convergence.samples_of_tiles(done) if convergence else np.int32(done))

    @property
    def layers(self) -> list["ProgressiveFrame"]:
        return [self]

    @staticmethod
    def compose(pictures: list[Picture]) -> Picture:
        """The picture, from those of its layers."""
        return pictures[0]

    @property
    def settings(self) -> Settings:
        return self._integrator.settings

    @property
    def is_blurred(self) -> bool:
        return self._sweeps.is_blurred

    @property
    def shares_light(self) -> bool:
        return self._integrator.shares_light

    @property
    def warnings(self) -> list[str]:
        return self._warnings + (self.denoiser.warnings if self.denoiser else [])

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

    def refine(self, is_wanted: NDArray[np.bool_], times: int) -> None:
        """After the last round, gives some tiles so many `times` their samples more.

        Those that the threshold has stopped get none. It is not for a frame with motion blur.
        """
        done, paths = self.samples_done, self._paths
        is_wanted = is_wanted & (self.samples_of_tiles == done)
        paths.finished, end = (~is_wanted).astype(np.int32), done * (1 + times)
        for first in range(done, end, paths.most_samples):
            for _ in self._sweeps.still(paths, first, min(paths.most_samples, end - first)):
                pass
        self._extra[is_wanted] = done * times

    def follow(self, leader: "ProgressiveFrame") -> None:
        """Takes as many samples in each tile as the `leader`, whose rounds must come second."""
        self._convergence, self._paths.finished = leader._convergence, leader._paths.finished
        self._follows = True

    def _has_converged(self) -> bool:
        convergence, components, done = self._convergence, self._paths.components, self._budget.done
        if self._follows or not (convergence and components and self._budget.is_time_to_test):
            return False
        return done >= convergence.min_samples and convergence.update(components.tile_noise(), done)

    def noisy(self) -> NoisyPicture:
        """As of the last round, of a frame that has components."""
        assert self._paths.components
        levels = self._survey.levels
        return NoisyPicture(
            self._staging.device,
            self._region,
            self._film.colours,
            self._paths.components,
            levels.samples if levels else self.samples_done,
            levels,
        )

    def as_survey(self) -> Survey:
        """After the last round."""
        levels = Levels.of(self.noisy()) if self.denoiser else None
        return Survey(self._survey.camera, self._integrator, levels)

    def denoised(
        self, light: NDArray[np.float32], albedo: NDArray[np.float32] | None = None
    ) -> NDArray[np.float32]:
        """Another RGB picture of the same surfaces, through the frame's denoiser if it has one."""
        if not self.denoiser:
            return light
        other = self.noisy().with_light(light, albedo)
        return self.denoiser.denoise(other, self._checkpoint)[..., :3].copy()

    def _clean_passes(self, means: Images) -> Images:
        combined = means["Combined"].copy()
        if self.shares_light:  # its film has a layout that no denoiser reads
            combined[..., :3] = self.denoised(combined[..., :3])
        elif self.denoiser:
            combined[...] = self.denoiser.denoise(self.noisy(), self._checkpoint)
        shows_world = not self.settings.transparent_film
        return denoised_parts(means, combined[..., :3], shows_world, self.denoised) | {
            "Combined": combined
        }

    def picture(self, denoised: bool = True) -> Picture:
        """As of the last round. Its arrays are good until the next one, while this frame lasts.

        Without `denoised`, it is a draft, which has a quick denoiser or none. A frame
        that shares its light is denoised by its window.
        """
        began, film, rays = time.perf_counter(), self._film, self.scene.first_rays
        cleans = denoised and self.settings.denoises_passes and self.denoiser
        samples = for_each_pixel(self.samples_of_tiles, self._region)
        images = film.resolve(samples, self._clean_passes if cleans else dict)
        images |= self._centres.passes() if self._centres else {}
        denoiser = self.denoiser if denoised else self._draft_denoiser
        if denoiser and not (self.shares_light or cleans):
            images["Combined"] = denoiser.denoise(self.noisy(), self._checkpoint)
            if rays is not None:  # a denoiser fills in the pixels where no path starts
                images["Combined"][~rays[:, :, 1].any(axis=2), :3] = 0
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
