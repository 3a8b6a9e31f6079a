"""A height map's levels of detail on the device, each with the pyramid that bounds it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....device import Buffer, Device
from ....layout import record
from ....scene.models.height_map import MOST_MAP_SIDE, HeightMap, halved
from ..pyramid import pyramid_over


def _pyramid(heights: NDArray[np.float32], depth: int) -> NDArray[np.float32]:
    rows, columns = np.subtract(heights.shape, 1).tolist()
    a, b, c, d = heights[:-1, :-1], heights[:-1, 1:], heights[1:, :-1], heights[1:, 1:]
    bounds = np.full((1 << depth, 1 << depth, 6), 3e38, np.float32)  # each greatest is negated
    for number, values in enumerate(
        ([a, b, c, d], [(b - a) * columns, (d - c) * columns], [(c - a) * rows, (d - b) * rows])
    ):
        bounds[:rows, :columns, 2 * number] = np.minimum.reduce(values)
        bounds[:rows, :columns, 2 * number + 1] = -np.maximum.reduce(values)
    return pyramid_over(bounds)


class MapLevels:
    def __init__(self, device: Device, source: HeightMap) -> None:
        self._device, self._levels = device, [source.heights]
        while max(self._levels[0].shape) > MOST_MAP_SIDE:
            self._levels = [halved(self._levels[0])]
        self._built: dict[int, tuple[NDArray[Any], Buffer, Buffer]] = {}

    def level_for(self, pixels: float) -> int:
        """Return the coarsest level whose cells are at most a pixel, for a map that is `pixels`
        across."""
        return max(int(np.log2(max(self._levels[0].shape) / np.clip(pixels, 2, 1e9))), 0)

    def record(self, level: int) -> NDArray[Any]:
        while len(self._levels) <= level:
            self._levels.append(halved(self._levels[-1]))
        if level not in self._built:
            heights = self._levels[level]
            depth = (max(heights.shape) - 2).bit_length()
            samples, bounds = (
                self._device.upload(heights),
                self._device.upload(_pyramid(heights, depth)),
            )
            described = record(
                "HeightMap",
                heights=samples, bounds=bounds, rows=heights.shape[0] - 1,
                columns=heights.shape[1] - 1, depth=depth,
            )  # fmt: skip
            self._built[level] = (described, samples, bounds)
        return self._built[level][0]
