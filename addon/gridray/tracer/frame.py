"""One frame, from its scene to its pixels."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ..layout import constant, record
from ..scene import Scene, Settings
from .centre_passes import CentrePasses, passes_off_centre
from .denoisers.chain import Denoising
from .film.components import Components, needs_components
from .film.film import LIGHT_PASSES, Film
from .film.mattes import KINDS, Mattes
from .paths import Paths
from .poses import Poses, is_blurred
from .slices import Slices
from .staging import Staging

_MOST_SAMPLES_AT_ONCE = 16


@dataclass(frozen=True)
class Stats:
    build_s: float
    trace_s: float
    meshes_built: int
    rays: int
    steps_per_ray: float
    tests_per_ray: float
    nonfinite_samples: int  # they count as black


@dataclass(frozen=True)
class Picture:
    # "Combined" is linear, premultiplied RGBA. Each is (height, width, channels), bottom row first.
    passes: dict[str, NDArray[np.float32]]
    stats: Stats
    manifests: dict[str, str] = field(default_factory=dict)  # of each kind of Cryptomatte

    @property
    def pixels(self) -> NDArray[np.float32]:
        return self.passes["Combined"]


class ProgressiveFrame:
    """A frame whose samples are being taken."""

    def __init__(
        self,
        staging: Staging,
        scene: Scene,
        settings: Settings,
        denoising: Denoising,
        checkpoint: Callable[[], None],
    ) -> None:
        began = time.perf_counter()
        device, accel, shading = staging.device, staging.accel, staging.shading
        if settings.lighting != "PHYSICAL":
            settings = replace(settings, passes=settings.passes - LIGHT_PASSES)
        self._staging, self._scene = staging, scene
        self._settings, self._checkpoint = settings, checkpoint
        self._region = region = scene.camera.rendered
        self._blur = (Poses(scene), Slices(settings.samples)) if is_blurred(scene) else None
        self.samples_done = 0
        self.progress = 0.0

        staging.show(scene, settings, scene.camera, checkpoint)
        self._meshes_built = accel.meshes_built
        self._warnings = shading.warnings + [
            f'Object "{mesh.name}" has {built.lost_primitives} triangles or points with a position that is '
            "not a number or is too far out. They are not rendered; repair it or its modifiers."
            for mesh, built in accel.geometries.items()
            if built.lost_primitives
        ]
        self._warnings += [
            warning for procedural in accel.procedurals.values() for warning in procedural.warnings
        ]
        self._centres, tiles = None, self._tile_count()
        if centred := passes_off_centre(settings, bool(self._blur)):
            self._centres = CentrePasses(staging, scene, centred, settings, tiles)
            settings = replace(settings, passes=settings.passes - centred)
        self._film = Film(device, region, settings)
        self._mattes = {
            kind: Mattes(device, kind, accel.groups, region, settings.matte_levels)
            for kind in KINDS
            if kind in settings.passes
        }
        self._components = self._denoising = None
        finishing = [*self._film.stages(), *(each.stage() for each in self._mattes.values())]
        if needs_components(settings):
            self._components = Components(
                device, region, tiles, settings, denoising, bool(self._blur)
            )
            finishing.insert(0, self._components.stage())
        self._paths = Paths(staging, scene, settings, tiles * settings.samples, finishing)
        if settings.is_filtered and settings.lighting == "PHYSICAL":
            self._denoising = denoising
            denoising.find()
        self.is_done = False
        device.finish()
        self._build_s, self._trace_s = time.perf_counter() - began, 0.0

    @property
    def warnings(self) -> list[str]:
        of_denoising = self._denoising and self._denoising.warning
        return [*self._warnings, of_denoising] if of_denoising else self._warnings

    def rounds(self) -> Iterator[int]:
        """Trace. Yields the number of samples whenever all unfinished pixels have that many."""
        samples, limit = self._settings.samples, self._settings.time_limit
        if self._centres and not self.samples_done:
            self._show(self._scene, self._centres.paths)
            for _ in self._trace(self._centres.paths, 0, 1):
                pass
        while not self.is_done:
            # Samples of one tile meet the same triangles, so it pays to take several at once.
            done = self.samples_done
            to_check = _MOST_SAMPLES_AT_ONCE - done % _MOST_SAMPLES_AT_ONCE
            count = min(max(done, 4), samples - done, to_check, self._paths.most_samples)
            if limit:
                affordable = (limit - self._trace_s) * done / max(self._trace_s, 1e-9)
                count = min(count, max(int(affordable), 1))
            for share in self._sample(count):
                self.progress = (done + count * share) / samples
            self.samples_done += count
            self.is_done = self.samples_done == samples or 0 < limit < self._trace_s * (
                1 + 1 / self.samples_done
            )
            # Always after the same samples, or the pixels would depend on the size of the waves.
            if self._components and count == to_check:
                self.is_done |= self._components.has_converged(self.samples_done)
            if self.is_done:
                self.progress = 1.0
            yield self.samples_done

    def _tile_count(self, spacing: int = 0) -> int:
        side = constant("TILE") << spacing
        return -(-self._region.width // side) * -(-self._region.height // side)

    def _show(self, scene: Scene, paths: Paths, slices: int = 1) -> None:
        began = time.perf_counter()
        if self._staging.shown is not scene:
            self._staging.show(scene, self._settings, self._scene.camera, self._checkpoint, slices)
        paths.aim(scene.camera)
        self._build_s += time.perf_counter() - began

    def _sample(self, count: int) -> Iterator[float]:
        """The next samples of all pixels. Now and then it yields the share that is done."""
        if not (self._blur and (shutter := self._scene.shutter)):
            self._show(self._scene, self._paths)
            yield from self._trace(self._paths, self.samples_done, count)
            return
        poses, slices = self._blur
        samples = range(self.samples_done, self.samples_done + count)
        listed = [(sample, *turn) for sample in samples for turn in slices.of(sample)]
        for number, (sample, turn, light) in enumerate(listed):
            self._show(poses.at(shutter.time_of(light)), self._paths, slices.count)
            for share in self._trace(self._paths, sample, 1, slices.spacing, turn):
                yield (number + share) / len(listed)

    def _trace(
        self, paths: Paths, first: int, samples: int, spacing: int = 0, turn: int = 0
    ) -> Iterator[float]:
        batch = record(
            "Batch",
            width=self._region.width, height=self._region.height,
            first_sample=first, sample_count=samples, spacing=spacing, turn=turn,
            finished=self._components and self._components.finished,
        )  # fmt: skip
        tile, tiles = 0, self._tile_count(spacing)
        while tile < tiles:
            began = time.perf_counter()
            batch["first_tile"], batch["tile_count"] = tile, tiles - tile
            tile = paths.trace(batch, self._checkpoint)
            self._trace_s += time.perf_counter() - began
            yield tile / tiles

    def picture(self, denoised: bool = True) -> Picture:
        """As of the last round. Its arrays are good until the next one, while this frame lasts.

        Without `denoised`, PHYSICAL saves the time of its denoiser.
        """
        began, settings, passes = time.perf_counter(), self._settings, self._film.passes()
        if self._centres:
            passes |= self._centres.passes()
        for mattes in self._mattes.values():
            passes |= mattes.passes(self.samples_done)
        wanted = settings.is_filtered and (denoised or settings.lighting == "FAST")
        if self._components and wanted and not settings.heat_map:
            passes["Combined"] = self._components.clean(
                self._film.colours, self.samples_done, self._checkpoint
            )
        if settings.exposure != 1 and not settings.heat_map:
            factors = np.array([*[settings.exposure] * 3, 1], np.float32)
            for name in passes.keys() & {"Combined", "Emission", *LIGHT_PASSES}:
                passes[name] = passes[name] * factors[: passes[name].shape[2]]
        found = self._staging.shading.take_warnings_of_tracing()
        self._warnings = list(dict.fromkeys(self._warnings + found))
        filter_s = time.perf_counter() - began
        rays, steps, tests, nonfinite = self._film.totals()
        per_ray = 1 / max(rays, 1)
        stats = Stats(
            self._build_s, self._trace_s + filter_s, self._meshes_built,
            rays, steps * per_ray, tests * per_ray, nonfinite,
        )  # fmt: skip
        return Picture(
            passes, stats, {kind: each.manifest() for kind, each in self._mattes.items()}
        )
