"""Light meshes that stand in for terrain and models, for selection and for other engines."""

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


def coarse_solid(
    values: NDArray[np.float32], low: NDArray[np.float64], high: NDArray[np.float64]
) -> Quads:
    """Surface nets (Gibson 1998) of values on a lattice from `low` to `high`, indexed by x, y and z."""
    samples = np.pad(
        np.nan_to_num(values.astype(float)), 1, constant_values=-1e30
    )  # closed at the bounds
    shape = tuple(np.subtract(samples.shape, 1))
    sums, counts, quads = np.zeros((np.prod(shape), 3)), np.zeros(np.prod(shape)), []
    for axis, (along, left, up) in enumerate(
        np.roll(np.eye(3, dtype=int), -n, axis=0) for n in range(3)
    ):
        starts = np.argwhere(np.diff(samples >= 0, axis=axis))
        a, b = samples[tuple(starts.T)], samples[tuple((starts + along).T)]
        around = np.stack(
            [
                np.ravel_multi_index(tuple((starts - back).T), shape)
                for back in (left + up, up, 0 * up, left)
            ],
            axis=1,
        )
        for cells in around.T:
            np.add.at(sums, cells, starts + np.outer(a / (a - b), along))
            np.add.at(counts, cells, 1)
        quads.append(np.where((a >= 0)[:, None], around, around[:, ::-1]))
    lattice = sums / np.maximum(counts, 1)[:, None] - 1
    return _without_unused(
        low + lattice * (high - low) / np.subtract(values.shape, 1), np.concatenate(quads)
    )
