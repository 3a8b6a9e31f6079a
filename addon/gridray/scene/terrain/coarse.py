"""A light mesh that stands in for terrain, for selection and for other engines."""

import numpy as np
from numpy.typing import NDArray

from .height_field import HeightField

Quads = tuple[NDArray[np.float64], NDArray[np.int64]]  # positions, and four of their numbers a face

_TERRAIN_SIDE = 129


def _without_unused(positions: NDArray[np.float64], quads: NDArray[np.int64]) -> Quads:
    used, numbers = np.unique(quads, return_inverse=True)
    return positions[used], numbers.reshape(-1, 4)


def coarse_terrain(terrain: HeightField) -> Quads:
    rows, columns = (
        np.linspace(0, n - 1, min(n, _TERRAIN_SIDE)).round().astype(int)
        for n in terrain.heights.shape
    )
    heights, (x, y) = terrain.heights[::-1][np.ix_(rows, columns)], terrain.half_size
    grid = np.meshgrid(columns * terrain.spacing[0] - x, rows * terrain.spacing[1] - y)
    positions = np.stack([*grid, heights], axis=-1).reshape(-1, 3)
    first = np.arange(heights.size).reshape(heights.shape)[:-1, :-1].reshape(-1, 1)
    quads = first + np.array([0, 1, len(columns) + 1, len(columns)])
    return _without_unused(positions, quads[np.isfinite(positions[quads, 2]).all(axis=1)])
