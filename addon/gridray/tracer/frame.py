"""One frame, from its scene to its pixels."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..device import Device
from ..layout import constant, record
from ..scene import Scene, Settings
from .accel import Accel, origin_near
from .camera import pack_camera
from .centre_passes import CentrePasses, passes_off_centre
from .components import Components, needs_components
from .denoising import Denoising
from .film import Film
from .paths import Paths
from .shading import Shading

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

    @property
    def pixels(self) -> NDArray[np.float32]:
        return self.passes["Combined"]


class ProgressiveFrame:
    """A frame whose samples are being taken."""

    def __init__(
        self,
        device: Device,
        accel: Accel,
        shading: Shading,
        scene: Scene,
        settings: Settings,
        denoising: Denoising,
        checkpoint: Callable[[], None],
    ) -> None:
        began = time.perf_counter()
        self._kept = (accel, shading)  # the kernels point into their buffers
        self._settings, self._checkpoint = settings, checkpoint
        self._region = region = scene.camera.rendered
        tile = constant("TILE")
        self._tile_count = -(-region.width // tile) * -(-region.height // tile)
        self.samples_done = 0
        self.progress = 0.0

        origin = origin_near(scene.camera.matrix[:3, 3])
        rays = region.width * region.height * settings.samples
        accel.update(scene.instances, origin, settings, rays, checkpoint, scene.camera)
        shading.update(scene, accel, origin, settings)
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
        effort = max((procedural.effort for procedural in accel.procedurals.values()), default=1)
        camera = pack_camera(scene.camera, origin)
        self._centres = None
        if centred := passes_off_centre(settings):
            self._centres = CentrePasses(
                device, shading, camera, region, settings, self._tile_count, effort
            )
            settings = replace(settings, passes=settings.passes - centred)
        self._film = Film(device, region, settings)
        self._components = self._denoising = None
        finishing = self._film.stages()
        if needs_components(settings):
            self._components = Components(device, region, self._tile_count, settings, denoising)
            finishing.insert(0, self._components.stage())
        blocks = self._tile_count * settings.samples
        self._paths = Paths(device, shading, camera, settings, blocks, finishing, effort)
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
            for _ in self._trace(self._centres.paths, 1):
                pass
        while not self.is_done:
            # Samples of one tile meet the same triangles, so it pays to take several at once.
            done = self.samples_done
            to_check = _MOST_SAMPLES_AT_ONCE - done % _MOST_SAMPLES_AT_ONCE
            count = min(max(done, 4), samples - done, to_check, self._paths.most_samples)
            if limit:
                affordable = (limit - self._trace_s) * done / max(self._trace_s, 1e-9)
                count = min(count, max(int(affordable), 1))
            for tile in self._trace(self._paths, count):
                self.progress = (done + count * tile / self._tile_count) / samples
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

    def _trace(self, paths: Paths, samples: int) -> Iterator[int]:
        """The next samples of all tiles. Now and then it yields the number that are done."""
        batch = record(
            "Batch",
            width=self._region.width, height=self._region.height,
            first_sample=self.samples_done, sample_count=samples,
            finished=self._components and self._components.finished,
        )  # fmt: skip
        tile = 0
        while tile < self._tile_count:
            began = time.perf_counter()
            batch["first_tile"], batch["tile_count"] = tile, self._tile_count - tile
            tile = paths.trace(batch, self._checkpoint)
            self._trace_s += time.perf_counter() - began
            yield tile

    def picture(self, denoised: bool = True) -> Picture:
        """As of the last round. Its arrays are good until the next one, while this frame lasts.

        Without `denoised`, PHYSICAL saves the time of its denoiser.
        """
        began, settings, passes = time.perf_counter(), self._settings, self._film.passes()
        if self._centres:
            passes |= self._centres.passes()
        wanted = settings.is_filtered and (denoised or settings.lighting == "FAST")
        if self._components and wanted and not settings.heat_map:
            passes["Combined"] = self._components.clean(
                self._film.colours, self.samples_done, self._checkpoint
            )
        if settings.exposure != 1 and not settings.heat_map:
            factors = np.array([*[settings.exposure] * 3, 1], np.float32)
            for name in passes.keys() & {"Combined", "Emission"}:
                passes[name] = passes[name] * factors[: passes[name].shape[2]]
        filter_s = time.perf_counter() - began
        rays, steps, tests, nonfinite = self._film.totals()
        per_ray = 1 / max(rays, 1)
        stats = Stats(
            self._build_s, self._trace_s + filter_s, self._meshes_built,
            rays, steps * per_ray, tests * per_ray, nonfinite,
        )  # fmt: skip
        return Picture(passes, stats)
