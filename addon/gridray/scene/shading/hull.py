"""A mesh around the voxels that are not empty, so that rays march only there."""

import itertools
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from ..mesh import Faces, Mesh
from .voxels import BRICK, Voxels

_BLOCK = 16  # voxels along a side of the blocks by which empty space is left out
_MOST_BLOCKS = 256  # along a side of the hull; past that they get larger
_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))


def _full_boxes(grid: Voxels, least: float) -> NDArray[np.float64]:
    """The eight corners, in the object's space, of each block where a lookup can find something."""
    blocks, shape = grid.places[grid.peaks > least] // (_BLOCK // BRICK), grid.high // _BLOCK + 1
    keys = np.unique(np.ravel_multi_index(tuple(blocks.T), tuple(shape), "clip"))
    corners = (np.column_stack(np.unravel_index(keys, shape))[:, None] + _CORNERS) * _BLOCK
    places = corners.clip(grid.low, grid.high)
    places = places[(places[:, 0] < places[:, -1]).all(axis=1)]
    return np.asarray(places @ grid.to_local[:3, :3].T + grid.to_local[:3, 3])


def _outer_quads(full: NDArray[np.bool_]) -> NDArray[np.float64]:
    """The corners of the faces between full and empty blocks, four in a row for each."""
    full, quads = np.pad(full, 1), []
    for axis in range(3):
        across, up = np.eye(3)[[(axis + 1) % 3, (axis + 2) % 3]]
        square = np.array([0 * up, across, across + up, up])
        steps = np.diff(full.astype(np.int8), axis=axis)
        for step, corners in ((-1, square), (1, square[::-1])):
            quads.append((np.argwhere(steps == step) - across - up)[:, None] + corners)
    return np.asarray(np.concatenate(quads).reshape(-1, 3))


def hull_of(grids: Collection[Voxels], least: float, margin: float, name: str) -> Mesh | None:
    """Around all voxels above `least`, with a margin. Its blocks line up with the largest grid."""
    if not grids:
        return None
    largest = max(grids, key=lambda each: len(each.places) * each.spacing**3)
    axes, shift = largest.to_local[:3, :3], largest.to_local[:3, 3]
    boxes = np.concatenate([_full_boxes(grid, least) for grid in grids])
    if not len(boxes):
        return None
    boxes = (boxes - shift) @ np.linalg.inv(axes).T
    lows, highs = (
        boxes.min(axis=1) - margin / largest.spacing,
        boxes.max(axis=1) + margin / largest.spacing,
    )
    low, high = lows.min(axis=0), highs.max(axis=0)
    block = max(_BLOCK, (high - low).max() / _MOST_BLOCKS)
    start = np.floor(low / block + 1e-4) * block
    firsts = np.floor((lows - start) / block + 1e-4).astype(int).clip(0)
    ends = np.maximum(np.ceil((highs - start) / block - 1e-4).astype(int), firsts + 1)
    full = np.zeros(ends.max(axis=0), bool)
    for first, end in zip(firsts.tolist(), ends.tolist(), strict=True):
        full[tuple(map(slice, first, end))] = True
    places = (start + _outer_quads(full) * block).clip(low, high)
    if np.linalg.det(axes) < 0:
        places = places[::-1]
    starts = np.arange(0, len(places) + 1, 4, dtype=np.int32)
    faces = Faces(np.arange(len(places), dtype=np.int32), starts, len(places))
    return Mesh((places @ axes.T + shift).astype(np.float32), faces, name=name)
