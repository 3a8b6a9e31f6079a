"""Sparse voxels, laid out as `kernels/nodes/voxels.h` describes."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...layout import constant
from ...memory import require_room
from ..algebra import Vec
from ..expression import results

BRICK = 1 << constant("BRICK_BITS")  # voxels along a side
_BRICKS = 1 << constant("BLOCK_BITS")  # along a side of a block
BLOCK = BRICK * _BRICKS
MOST_BLOCKS = 1 << 26  # in a grid's bounding box
_AT_ONCE = 1 << 13  # bricks
_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))

Floats = NDArray[np.float32]
Block = tuple[ArrayLike, Floats]  # its x, y and z among the blocks, and its (x, y, z, channels)


@dataclass(frozen=True, eq=False)
class Voxels:
    blocks: NDArray[np.int32]  # (z, y, x): each one's table
    bricks: NDArray[np.int32]  # (tables, z, y, x): each one's values
    values: Floats  # (bricks, channels, z, y, x). The first brick is empty space.
    # The x, y and z of the layers of empty voxels around all others.
    low: NDArray[np.int64]
    high: NDArray[np.int64]
    places: NDArray[np.int64]  # the x, y and z of the bricks that are not empty space
    peaks: Floats  # the largest magnitude in each of those
    to_local: NDArray[np.float64]  # 4 x 4, from a voxel's x, y and z to its object's space

    @staticmethod
    def of(values: Floats, to_local: NDArray[np.float64]) -> "Voxels":
        """From a dense (z, y, x, 1 or 3) with a layer of zeros all round."""
        dense = values.transpose(2, 1, 0, 3)

        def blocks() -> Iterator[Block]:
            for place in np.ndindex(*(-(-side // BLOCK) for side in dense.shape[:3])):
                part = dense[tuple(slice(each * BLOCK, (each + 1) * BLOCK) for each in place)]
                yield (
                    place,
                    np.pad(part, [*((0, -side % BRICK) for side in part.shape[:3]), (0, 0)]),
                )

        bounds = np.array([(1, 1, 1), dense.shape[:3]]) - 1
        return Voxels.from_blocks(blocks(), np.zeros(values.shape[3], np.float32), bounds, to_local)

    @staticmethod
    def from_blocks(
        blocks: Iterable[Block],
        background: Floats,
        bounds: NDArray[np.int64],
        to_local: NDArray[np.float64],
        checkpoint: Callable[[], None] = lambda: None,
    ) -> "Voxels":
        """All other blocks are `background`. `bounds` are `low` and `high`."""
        places, numbers, cubes = _cubes_of(blocks, background, checkpoint)
        shape = (bounds[1] // BLOCK + 1) * _BRICKS
        within = (places < shape).all(axis=1)
        places, neighbours = _with_neighbours(places[within], numbers[within], shape)
        numbers, values = _bricks_of(neighbours, cubes, checkpoint)
        rows = values.reshape(len(values), -1)
        peaks = np.maximum(rows.max(axis=1), -rows.min(axis=1))
        outer, inner = np.divmod(places[:, ::-1].T, _BRICKS)
        grid = np.zeros(shape[::-1] // _BRICKS, np.int32)
        used, tables = np.unique(
            np.ravel_multi_index(tuple(outer), grid.shape), return_inverse=True
        )
        grid.flat[used] = np.arange(len(used)) + 1
        require_room(4 * len(used) * _BRICKS**3)
        bricks = np.zeros((len(used) + 1, *[_BRICKS] * 3), np.int32)
        bricks[tables + 1, *inner] = numbers
        return Voxels(grid, bricks, values, bounds[0], bounds[1], places, peaks[numbers], to_local)

    @property
    def channels(self) -> int:
        return int(self.values.shape[1])

    @property
    def nbytes(self) -> int:
        return self.blocks.nbytes + self.bricks.nbytes + self.values.nbytes

    @property
    def spacing(self) -> float:
        return float(np.linalg.norm(self.to_local[:3, :3], axis=0).min())

    def at(self, local: Vec) -> Vec:
        rows = np.linalg.inv(self.to_local)[:3].tolist()
        point = (local.dot(row[:3]) + row[3] for row in rows)
        found = results("VOXELS", self.channels, *point, data=self)
        return Vec(found if self.channels > 1 else found[0])


def _cubes_of(
    blocks: Iterable[Block], background: Floats, checkpoint: Callable[[], None]
) -> tuple[NDArray[np.int64], NDArray[np.int64], Floats]:
    """Cut blocks into cubes of a brick's voxels, as (cubes, channels, z, y, x).

    Returns the places of those that are not empty, their numbers, and the cubes. The first is the
    background's, and those of a block that have one value all over are one cube.
    """
    channels = len(background)
    cubes = [np.broadcast_to(background[:, None, None, None], (1, channels, *[BRICK] * 3))]
    places, numbers, count = [np.zeros((0, 3), np.int64)], [np.zeros(0, np.int64)], 1
    for place, block in blocks:
        checkpoint()
        x, y, z = (side // BRICK for side in block.shape[:3])
        differs = np.ascontiguousarray(block != background).reshape(-1).view(np.uint64)
        rows = differs.reshape(x, BRICK, y, BRICK, z, channels)
        full = np.argwhere(np.bitwise_or.reduce(np.bitwise_or.reduce(rows, 1), 2).any(axis=3))
        cut = block.reshape(x, BRICK, y, BRICK, z, BRICK, channels).transpose(0, 2, 4, 6, 5, 3, 1)
        found = np.ascontiguousarray(cut[tuple(full.T)])
        found[~np.isfinite(found)] = 0
        firsts = found[:, :, :1, :1, :1]
        is_even = (found == firsts).all(axis=(1, 2, 3, 4))
        keys = np.column_stack(
            [~is_even * (np.arange(len(found)) + 1), firsts.reshape(-1, channels)]
        )
        _, kept, same = np.unique(keys, True, True, axis=0)
        places.append(full + np.multiply(place, _BRICKS))
        numbers.append(count + same.reshape(-1))
        cubes.append(found[kept])
        count += len(kept)
        if count // _AT_ONCE != (count - len(kept)) // _AT_ONCE:
            require_room(2 * count * cubes[0].nbytes)
    return np.concatenate(places), np.concatenate(numbers), np.concatenate(cubes)


def _with_neighbours(
    places: NDArray[np.int64], numbers: NDArray[np.int64], shape: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the places of all bricks that hold some of these cubes, and the eight cubes of each."""
    if not len(places):
        return places, np.zeros((0, 8), np.int64)
    strides = np.array([(shape[1] + 1) * (shape[2] + 1), shape[2] + 1, 1])
    keys, steps = places @ strides, _CORNERS @ strides
    below = [
        keys[(places >= corner).all(axis=1)] - step
        for corner, step in zip(_CORNERS, steps, strict=True)
    ]
    needed, order = np.unique(np.concatenate(below)), np.argsort(keys)
    neighbours = np.empty((len(needed), 8), np.int64)
    for corner, step in enumerate(steps):
        found = order[np.searchsorted(keys[order], needed + step).clip(max=len(keys) - 1)]
        neighbours[:, corner] = numbers[found] * (keys[found] == needed + step)
    return np.column_stack(np.unravel_index(needed, tuple(shape + 1))), neighbours


def _bricks_of(
    neighbours: NDArray[np.int64], cubes: Floats, checkpoint: Callable[[], None]
) -> tuple[NDArray[np.int64], Floats]:
    """Return the number of each brick's values, and those. Bricks of eight equal cubes share theirs."""
    neighbours = np.concatenate([np.zeros((1, 8), np.int64), neighbours])
    is_even = (neighbours == neighbours[:, :1]).all(axis=1)
    keys = np.where(is_even, neighbours[:, 0], len(cubes) + np.arange(len(neighbours)))
    _, kept, numbers = np.unique(keys, True, True)
    shape = (len(kept), cubes.shape[1], *[BRICK + 1] * 3)
    require_room(4 * int(np.prod(shape)))
    values = np.empty(shape, np.float32)
    for first in range(0, len(kept), _AT_ONCE):
        checkpoint()
        part = values[first : first + _AT_ONCE]
        for corner, sources in zip(
            _CORNERS, neighbours[kept[first : first + _AT_ONCE]].T, strict=True
        ):
            read: list[Any] = [slice(1 if each else BRICK) for each in corner[::-1]]
            written: list[Any] = [
                slice(BRICK, None) if each else slice(BRICK) for each in corner[::-1]
            ]
            part[:, :, *written] = cubes[sources, :, *read]
    return numbers[1:], values
