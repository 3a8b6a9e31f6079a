"""How many cells a grid gets, and where they lie. Arrays have a row for each grid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...layout import constant

Floats = NDArray[np.float64]

MOST_CELLS = 1 << 26  # in one grid


@dataclass(frozen=True)
class Boxes:
    """Bounds that float32 holds exactly, none of them flat."""

    low: Floats
    high: Floats

    @staticmethod
    def around(low: Floats, high: Floats) -> "Boxes":
        margin = (high - low).max(axis=1, keepdims=True) / 1024
        margin = margin + np.maximum(abs(low), abs(high)) / 2**22 + 1e-18
        rounded = (
            np.asarray(side, np.float32).astype(float) for side in (low - margin, high + margin)
        )
        return Boxes(*rounded)

    @property
    def size(self) -> Floats:
        return self.high - self.low


def cell_edges(size: Floats, cells: Floats) -> Floats:
    """The edge of a cubic cell, by Ivson's equation 1: the cube root of volume over cells.

    A box thinner than that gets one layer, and its cells are shared out over the other axes.
    """
    longest_first = -np.sort(-size, axis=1)
    cells = np.clip(cells, 1, MOST_CELLS)[:, None]
    edges: Floats = ((longest_first.cumprod(axis=1) / cells) ** (1, 1 / 2, 1 / 3)).max(axis=1)
    return edges


def shapes(size: Floats, edges: Floats) -> NDArray[np.int64]:
    """Return each grid's number of cells along each axis."""
    across = np.clip(np.rint(size / edges[:, None]), 1, constant("MOST_CELLS_ACROSS"))
    return np.asarray(across, np.int64)


def pairs_each(length: Floats, area: Floats, edges: Floats) -> Floats:
    """The cells that a primitive touches, on average, from the means of what `Measure` sums."""
    return np.asarray(1 + length / edges + area / edges**2, float)


def edges_for_pairs(length: Floats, area: Floats, pairs: float) -> Floats:
    """The inverse of `pairs_each`."""
    more = max(pairs - 1, 1e-3)
    return np.asarray((length + np.sqrt(length**2 + 4 * more * area)) / (2 * more), float)
