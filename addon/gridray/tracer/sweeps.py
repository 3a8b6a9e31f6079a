"""Sweeps paths over all tiles of a picture, with motion blur once for each slice of time."""

import time
from collections.abc import Callable, Iterator

from ..layout import constant, record
from ..scene import Region, Scene
from .integrators import Integrator
from .paths import Paths
from .poses import Poses, is_blurred
from .slices import Slices
from .staging import Staging


def tile_count(region: Region, spacing: int = 0) -> int:
    side = constant("TILE") << spacing
    return -(-region.width // side) * -(-region.height // side)


class Sweeps:
    """Its generators yield now and then the share of their work that is done."""

    def __init__(
        self, staging: Staging, scene: Scene, integrator: Integrator, checkpoint: Callable[[], None]
    ) -> None:
        self._staging, self._scene = staging, scene
        self._integrator, self._checkpoint = integrator, checkpoint
        self.is_blurred = is_blurred(scene)
        self._blur = (
            (Poses(scene), Slices(integrator.settings.samples)) if self.is_blurred else None
        )
        self.build_s = self.trace_s = 0.0

    def still(self, paths: Paths, first: int, count: int) -> Iterator[float]:
        """Takes `count` samples from the `first` on, of the scene at the frame's time."""
        self._show(self._scene, paths)
        yield from self._trace(paths, first, count)

    def over_shutter(self, paths: Paths, first: int, count: int) -> Iterator[float]:
        """Like `still`, but spread over the time for which the shutter is open."""
        if not (self._blur and (shutter := self._scene.shutter)):
            yield from self.still(paths, first, count)
            return
        poses, slices = self._blur
        samples = range(first, first + count)
        listed = [(sample, *turn) for sample in samples for turn in slices.of(sample)]
        for number, (sample, turn, light) in enumerate(listed):
            self._show(poses.at(shutter.time_of(light)), paths, slices.count)
            for share in self._trace(paths, sample, 1, slices.spacing, turn):
                yield (number + share) / len(listed)

    def _show(self, scene: Scene, paths: Paths, slices: int = 1) -> None:
        began = time.perf_counter()
        if self._staging.shown is not scene:
            self._staging.show(
                scene, self._integrator, self._scene.camera, self._checkpoint, slices
            )
        paths.aim(scene.camera)
        self.build_s += time.perf_counter() - began

    def _trace(
        self, paths: Paths, first: int, samples: int, spacing: int = 0, turn: int = 0
    ) -> Iterator[float]:
        region = self._scene.camera.rendered
        batch = record(
            "Batch",
            width=region.width, height=region.height,
            first_sample=first, sample_count=samples, spacing=spacing, turn=turn,
            finished=paths.components and paths.components.finished,
        )  # fmt: skip
        tile, tiles = 0, tile_count(region, spacing)
        while tile < tiles:
            began = time.perf_counter()
            batch["first_tile"], batch["tile_count"] = tile, tiles - tile
            tile = paths.trace(batch, self._checkpoint)
            self.trace_s += time.perf_counter() - began
            yield tile / tiles
