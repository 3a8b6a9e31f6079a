"""A tile's heights. A coarse tile takes every so many samples, so levels agree where both have one."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from ....layout import constant
from .layout import BLEND_STEPS, Tile


def _runs(first: int, stride: int, last: int, count: int) -> list[tuple[slice, slice]]:
    """Return pairs of target and source slices. The last sample closes a cell that is cut short."""
    skipped = max(-first // stride, 0)
    regular = min((last - first) // stride + 1, count)
    runs = [
        (slice(skipped, regular), slice(first + skipped * stride, first + regular * stride, stride))
    ]
    if regular < count and (last - first) % stride:
        runs.append((slice(regular, regular + 1), slice(last, last + 1)))
    return runs


def _gather(heights: NDArray[np.float32], tile: Tile) -> NDArray[np.float32]:
    """Return a tile's samples with two more all round, as far as its parent's cells extend. The
    south row is first in both arrays."""
    cells, stride = constant("TILE_CELLS"), 1 << tile.level
    samples = np.full((cells + 5,) * 2, np.nan, np.float32)
    rows, columns = (
        _runs((number * cells - 2) * stride, stride, count - 1, cells + 5)
        for number, count in zip((tile.y, tile.x), heights.shape, strict=True)
    )
    for (to_rows, from_rows), (to_columns, from_columns) in product(rows, columns):
        samples[to_rows, to_columns] = heights[from_rows, from_columns]
    return samples


def _blended(samples: NDArray[np.float32], blend: int) -> NDArray[np.float32]:
    """Geomorph: move the odd samples toward the surface of the even ones, which is the parent
    tile's."""
    moves = samples.copy()
    moves[::2, 1::2] = (moves[::2, :-1:2] + moves[::2, 2::2]) * np.float32(0.5)
    moves[1::2] = (moves[:-1:2] + moves[2::2]) * np.float32(0.5)
    moves -= samples
    moves *= np.float32(1 - blend / BLEND_STEPS)
    if not (is_known := np.isfinite(moves)).all():
        moves[~is_known] = 0
    moves += samples
    return moves


def _edge(line: NDArray[np.float32], places: range, level: int, blend: int) -> NDArray[np.float64]:
    """The heights at some places along a line of samples, as a tile of that level and blend has them."""
    step, last = 1 << level, len(line) - 1
    nodes = range(places[0] & -2 * step, (places[-1] + 2 * step - 1 & -2 * step) + 1, step)
    found = line[nodes.start : nodes.stop : step]
    found = np.concatenate([found, [line[last]] * (len(nodes) - len(found))], dtype=np.float32)
    if blend < BLEND_STEPS:
        moves = ((found[:-2:2] + found[2::2]) * 0.5 - found[1::2]) * (1 - blend / BLEND_STEPS)
        moves[len(range(nodes[1], last, 2 * step)) :] = 0  # the parent has no cell there
        found[1::2] += np.where(np.isfinite(moves), moves, 0)
    wanted, given = (np.arange(each.start, each.stop, each.step, float) for each in (places, nodes))
    return np.interp(wanted, given, found)


def fill_tile(heights: NDArray[np.float32], tile: Tile, into: NDArray[np.float32]) -> None:
    """Write a tile's samples into `into`. Both arrays have their south row first."""
    stride, span = 1 << tile.level, constant("TILE_CELLS") << tile.level
    x, y, gathered = tile.x * span, tile.y * span, _gather(heights, tile)
    # An edge that meets a coarser tile is laid onto that one's edge, which leaves no crack.
    sides = ((into[:, 1], heights.T, x, y), (into[:, -2], heights.T, x + span, y),
             (into[1], heights, y, x), (into[-2], heights, y + span, x))  # fmt: skip
    with np.errstate(over="ignore", invalid="ignore"):
        morphed = _blended(gathered, tile.blend) if tile.blend < BLEND_STEPS else gathered
        into[:] = morphed[1:-1, 1:-1]
        for followed, (edge, lines, line, first) in zip(tile.edges, sides, strict=True):
            if followed != (tile.level, tile.blend):
                edge[1:-1] = _edge(lines[line], range(first, first + span + 1, stride), *followed)
