"""Which tiles cover a height field: fine ones near the camera, coarse ones far away."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...layout import constant
from ...scene import HeightField
from ..viewpoint import Viewpoint

_CHILDREN = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
_COARSER = 1.25  # each try at fitting into memory


class Tile(NamedTuple):
    level: int  # its cells are 2^level of the finest across
    x: int  # counted in tiles of this level, from the south-west
    y: int
    # The levels that its west, east, south and north edges follow: its own or a coarser neighbour's.
    edges: tuple[int, ...]


def root_depth(terrain: HeightField) -> int:
    """The level of the tile that covers it all."""
    return max((max(terrain.heights.shape) - 2).bit_length() - constant("TILE_DEPTH"), 0)


class Layout:
    def __init__(self, terrain: HeightField) -> None:
        self._depth, cells = root_depth(terrain), constant("TILE_CELLS")
        # A glance at the heights is enough to tell how far from the camera each place is.
        side, glances = 1 << self._depth, 4
        glance = np.full((side * glances,) * 2, np.nan, np.float32)
        seen = terrain.heights[:: -cells // glances, :: cells // glances][
            : len(glance), : len(glance)
        ]
        glance[: seen.shape[0], : seen.shape[1]] = seen
        ranges = []
        for pick in (np.fmin, np.fmax):
            levels = [glance]
            while len(levels[-1]) > 1:
                half = len(levels[-1]) // 2
                levels.append(pick.reduce(levels[-1].reshape(half, 2, half, 2), axis=(1, 3)))
            overall = np.nan_to_num(levels[-1][0, 0])
            ranges.append([np.where(np.isnan(each), overall, each) for each in levels[2:]])
        self._lows, self._highs = ranges

    def choose(
        self, terrain: HeightField, viewpoint: Viewpoint | None, most: int
    ) -> tuple[list[Tile], bool]:
        """At most `most` tiles, and whether they are as fine as is wanted."""
        detail = terrain.detail if viewpoint else 0
        leaves = self._split(terrain, viewpoint, detail, most)
        is_fine = leaves is not None
        while leaves is None:
            detail = max(detail * _COARSER, 0.25)
            leaves = self._split(terrain, viewpoint, detail, most)
        return self._with_edges(leaves), is_fine

    def _split(
        self, terrain: HeightField, viewpoint: Viewpoint | None, detail: float, most: int
    ) -> list[tuple[int, NDArray[np.int64]]] | None:
        extent = np.array(terrain.heights.shape[::-1]) - 1
        nodes, leaves, count = np.zeros((1, 2), np.int64), [], 0
        for level in range(self._depth, 0, -1):
            span = constant("TILE_CELLS") << level
            pixels = np.full(len(nodes), float(1 << level))
            if viewpoint and detail:
                first, last = nodes * span, np.minimum((nodes + 1) * span, extent)
                low, high = (
                    np.column_stack([
                        (corner - extent / 2) * terrain.spacing,
                        heights[level][nodes[:, 1], nodes[:, 0]] * terrain.exaggeration,
                    ])
                    for corner, heights in ((first, self._lows), (last, self._highs))
                )  # fmt: skip
                pixels *= viewpoint.pixels_across(
                    (*terrain.spacing, 0), (low + high) / 2, (high - low) / 2
                )
            splits = pixels > detail
            leaves.append((level, nodes[~splits]))
            nodes = (2 * nodes[splits, None] + _CHILDREN).reshape(-1, 2)
            nodes = nodes[(nodes * (span // 2) < extent).all(axis=1)]
            count += len(leaves[-1][1])
            if count + len(nodes) > most:
                return None
        return [*leaves, (0, nodes)]

    def _with_edges(self, leaves: list[tuple[int, NDArray[np.int64]]]) -> list[Tile]:
        levels = np.zeros(((1 << self._depth) + 2,) * 2, np.int64)  # of each page, with a border
        tiles = []
        for level, nodes in leaves:  # coarse ones first, which are all that an edge looks for
            (x, y), side = (nodes << level).T + 1, 1 << level
            beside = [levels[y, x - 1], levels[y, x + side], levels[y - 1, x], levels[y + side, x]]
            edges = np.maximum(beside, level).T.tolist()
            for (column, row), own in zip(nodes.tolist(), edges, strict=True):
                tiles.append(Tile(level, column, row, tuple(own)))
                if level:
                    levels[1 + row * side :, 1 + column * side :][:side, :side] = level
        return tiles
