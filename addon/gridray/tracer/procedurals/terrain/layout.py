"""Which tiles cover a height field: fine ones near the camera, coarse ones far away."""

from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....layout import constant
from ....scene import HeightField
from ..viewpoint import Viewpoint

_CHILDREN = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
_COARSER = 1.25  # each try at fitting into memory
# Geomorphing: a tile appears with its parent's shape and reaches its true one in BLEND_STEPS steps,
# while the parent's cells grow to _BLENDED_AT times the size at which it is split. Below 2, that
# ends before its children appear.
BLEND_STEPS, _BLENDED_AT = 8, 1.25

_Leaves = list[tuple[int, NDArray[np.int64]]]  # a level, and the x, y and blend of its tiles


class Tile(NamedTuple):
    level: int  # its cells are 2^level of the finest across
    x: int  # counted in tiles of this level, from the south-west
    y: int
    blend: int  # from 0 for its parent's shape to BLEND_STEPS for its true shape
    # The level and blend that its west, east, south and north edges follow: the coarser side's.
    edges: tuple[tuple[int, int], ...]


def root_depth(terrain: HeightField) -> int:
    """Return the level of the one tile that covers the whole terrain."""
    return max((max(terrain.heights.shape) - 2).bit_length() - constant("TILE_DEPTH"), 0)


class Layout:
    def __init__(self, terrain: HeightField) -> None:
        self._depth, cells = root_depth(terrain), constant("TILE_CELLS")
        # A sparse sample of the heights is enough to tell how far from the camera each place is.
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
        """Return at most `most` tiles, and whether they are as fine as is wanted."""
        detail = terrain.detail if viewpoint else 0
        leaves = self._split(terrain, viewpoint, detail, most)
        is_fine = leaves is not None
        while leaves is None:
            detail = max(detail * _COARSER, 0.25)
            leaves = self._split(terrain, viewpoint, detail, most)
        return self._with_edges(leaves), is_fine

    def _split(
        self, terrain: HeightField, viewpoint: Viewpoint | None, detail: float, most: int
    ) -> _Leaves | None:
        extent = np.array(terrain.heights.shape[::-1]) - 1
        nodes, leaves, count = np.zeros((1, 2), np.int64), [], 0
        blends = np.array([BLEND_STEPS])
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
            leaves.append((level, np.column_stack([nodes, blends])[~splits]))
            grown = (pixels[splits] / detail - 1) / (_BLENDED_AT - 1) if detail else 1
            blends = np.broadcast_to(np.ceil(np.minimum(grown, 1) * BLEND_STEPS), splits.sum())
            nodes = (2 * nodes[splits, None] + _CHILDREN).reshape(-1, 2)
            has_data = (nodes * (span // 2) < extent).all(axis=1)
            nodes, blends = nodes[has_data], blends.astype(np.int64).repeat(4)[has_data]
            count += len(leaves[-1][1])
            if count + len(nodes) > most:
                return None
        return [*leaves, (0, np.column_stack([nodes, blends]))]

    def _with_edges(self, leaves: _Leaves) -> list[Tile]:
        # Of each page, with a border: its level and blend as one number, which is greater if coarser.
        ranks, base = np.zeros(((1 << self._depth) + 2,) * 2, np.int64), BLEND_STEPS + 1
        pairs = [divmod(rank, base) for rank in range((self._depth + 1) * base)]
        pairs, tiles = [(level, BLEND_STEPS - rest) for level, rest in pairs], []
        for level, nodes in leaves:  # coarse ones first, since an edge looks for no finer ones
            (x, y), side = (nodes[:, :2] << level).T + 1, 1 << level
            tile_ranks = level * base + BLEND_STEPS - nodes[:, 2]
            for left, bottom, rank in zip(x.tolist(), y.tolist(), tile_ranks.tolist(), strict=True):
                ranks[bottom : bottom + side, left : left + side] = rank
            beside = [ranks[y, x - 1], ranks[y, x + side], ranks[y - 1, x], ranks[y + side, x]]
            for node, four in zip(
                nodes.tolist(), np.maximum(beside, tile_ranks).T.tolist(), strict=True
            ):
                tiles.append(Tile(level, node[0], node[1], node[2], itemgetter(*four)(pairs)))
        return tiles
