"""Sweeps paths over all tiles of a picture, with motion blur once for each slice of time."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from ..layout import constant, record
from ..scene import Camera, Scene
from .integrators import Integrator
from .paths import Paths
from .poses import Poses, is_blurred
from .slices import Band, slices_for
from .staging import Staging


class Sweeps:
    """Its generators yield now and then the share of their work that is done."""

    def __init__(
        self,
        staging: Staging,
        scene: Scene,
        camera: Camera,
        integrator: Integrator,
        checkpoint: Callable[[], None],
    ) -> None:
        """`camera` is that of the whole picture, at the frame's time."""
        self._staging, self._scene, self._camera = staging, scene, camera
        self._integrator, self._checkpoint = integrator, checkpoint
        self.is_blurred = is_blurred(scene)
        self._blur = None
        if self.is_blurred and scene.shutter:
            slices = slices_for(scene.shutter, integrator.settings.samples, scene.camera)
            self._blur = Poses(scene), slices
        self.build_s = self.trace_s = 0.0

    @property
    def spacing(self) -> int:
        """That of `Batch`. With few samples, a slice of time has only some pixels of several tiles."""
        return self._blur[1].spacing if self._blur else 0

    def still(self, paths: Paths, first: int, count: int) -> Iterator[float]:
        """Takes `count` samples from the `first` on, of the scene at the frame's time."""
        self._show(self._scene, paths)
        yield from self._trace(paths, Band(first), count)

    def over_shutter(self, paths: Paths, first: int, count: int) -> Iterator[float]:
        """Like `still`, but spread over the time for which the shutter is open."""
        if not self._blur:
            yield from self.still(paths, first, count)
            return
        poses, slices = self._blur
        listed = slices.of(range(first, first + count))
        for number, (moment, bands) in enumerate(listed):
            self._show(poses.at(moment), paths)
            for done, band in enumerate(bands):
                for share in self._trace(paths, band, 1, slices.spacing):
                    yield (number + (done + share) / len(bands)) / len(listed)

    def stage(self, scene: Scene) -> None:
        """Puts the frame's scene on the device, or one of its poses."""
        slices = self._blur[1].count if self._blur else 1
        self._staging.show(scene, self._integrator, self._camera, self._checkpoint, slices)

    def _show(self, scene: Scene, paths: Paths) -> None:
        began = time.perf_counter()
        if self._staging.shown is not scene:
            self.stage(scene)
        paths.aim(scene.camera)
        self.build_s += time.perf_counter() - began

    def _trace(self, paths: Paths, band: Band, samples: int, spacing: int = 0) -> Iterator[float]:
        region, side = self._scene.camera.rendered, constant("TILE") << spacing
        across, device = -(-region.width // side), self._staging.device
        rows = band.rows_below // side, -(-(region.height - band.rows_above) // side)
        tiles = np.arange(rows[0] * across, rows[1] * across, dtype=np.int32)
        if paths.finished is not None:
            tiles = tiles[paths.finished.ravel()[tiles] == 0]
        listed = device.upload(device.in_tracing_order(tiles))
        whole = self._camera.rendered
        x, y = (max(each, 0) >> spacing for each in (region.x - whole.x, region.y - whole.y))
        batch = record(
            "Batch",
            width=region.width, height=region.height, tiles=listed,
            first_sample=band.sample, sample_count=samples, spacing=spacing, turn=band.turn,
            rows_below=band.rows_below, rows_above=band.rows_above, first_square=x + 65536 * y,
        )  # fmt: skip
        done = 0
        while done < len(tiles):
            began = time.perf_counter()
            batch["first_tile"], batch["tile_count"] = done, len(tiles) - done
            done = paths.trace(batch, self._checkpoint)
            self.trace_s += time.perf_counter() - began
            yield done / len(tiles)
