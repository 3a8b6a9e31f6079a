"""A tile's heights. A coarse tile takes every so many samples, so levels agree where both have one."""

import numpy as np
from numpy.typing import NDArray

from ...layout import constant
from .layout import Tile


def _runs(first: int, stride: int, last: int, count: int) -> list[tuple[slice, slice]]:
    """Where samples go and where they come from. The last one closes a cell that is cut short."""
    skipped = int(first < 0)
    regular = min((last - first) // stride + 1, count)
    runs = [
        (slice(skipped, regular), slice(first + skipped * stride, first + regular * stride, stride))
    ]
    if regular < count and (last - first) % stride:
        runs.append((slice(regular, regular + 1), slice(last, last + 1)))
    return runs


def fill_tile(heights: NDArray[np.float32], tile: Tile, into: NDArray[np.float32]) -> None:
    """`heights` has its south row first, as `into` will."""
    cells, stride = constant("TILE_CELLS"), 1 << tile.level
    (last_y, last_x), count = np.subtract(heights.shape, 1).tolist(), len(into)
    x, y = tile.x * cells * stride, tile.y * cells * stride
    into.fill(np.nan)
    for to_rows, rows in _runs(y - stride, stride, last_y, count):
        for to_columns, columns in _runs(x - stride, stride, last_x, count):
            into[to_rows, to_columns] = heights[rows, columns]

    # An edge that meets a coarser tile is laid onto that one's edge, which leaves no crack.
    sides = ((into[:, 1], heights.T, x, y), (into[:, -2], heights.T, x + cells * stride, y),
             (into[1], heights, y, x), (into[-2], heights, y + cells * stride, x))  # fmt: skip
    for level, (edge, lines, line, first) in zip(tile.edges, sides, strict=True):
        if level > tile.level:
            places = first + np.arange(cells + 1) * stride
            before = places >> level << level
            a, b = (
                lines[line, np.minimum(at, lines.shape[1] - 1)]
                for at in (before, before + (1 << level))
            )
            edge[1:-1] = np.where(
                places == before, a, a + (b - a) * ((places - before) / (1 << level))
            )
