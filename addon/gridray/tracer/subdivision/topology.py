"""How the corners, edges and faces of a cage are connected."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...scene import Faces

Floats = NDArray[np.float32]
Indices = NDArray[np.integer[Any]]


def sums(groups: Indices, rows: NDArray[Any], count: int) -> Floats:
    """Add up the rows that belong to each of `count` groups."""
    return np.stack([np.bincount(groups, part, count) for part in rows.T], 1).astype(np.float32)


def means(groups: Indices, rows: NDArray[Any], count: int) -> Floats:
    """Average the rows that belong to each of `count` groups. An empty group gets 0."""
    sizes = np.bincount(groups, minlength=count).clip(1).astype(np.float32)
    return sums(groups, rows, count) / sizes[:, None]


class Topology:
    """Arrays have an item for each corner, unless their comment says otherwise."""

    def __init__(self, faces: Faces) -> None:
        self.faces, self.vertex, self.vertex_count = (
            faces,
            faces.corner_vertices,
            faces.vertex_count,
        )
        firsts, lasts = faces.starts[:-1], faces.starts[1:] - 1
        corners = np.arange(len(self.vertex), dtype=np.int32)
        self.face = np.arange(faces.count, dtype=np.int32).repeat(np.diff(faces.starts))
        self.next, self.previous = corners + 1, corners - 1
        self.next[lasts], self.previous[firsts] = firsts, lasts
        start, end = self.vertex.astype(np.int64), self.vertex[self.next]
        pairs = np.minimum(start, end) * self.vertex_count + np.maximum(start, end)
        # `edge` leaves the corner. For each edge: one such corner, and the number of its faces.
        pairs, self.edge_corner, self.edge, self.edge_uses = np.unique(pairs, True, True, True)
        self.ends = np.stack(np.divmod(pairs, self.vertex_count), axis=1)  # (edges, 2) vertices

    @cached_property
    def valence(self) -> Indices:
        """The number of edges at each vertex."""
        return np.bincount(self.ends.ravel(), minlength=self.vertex_count)

    @cached_property
    def quads(self) -> "Topology":
        """The next level, with a quad for each corner: its vertex, the point on the edge that
        leaves it, its face's point, and the point on the edge that arrives."""
        on_edge = self.vertex_count + self.edge
        first_centre = self.vertex_count + len(self.ends)
        corners = np.stack(
            [self.vertex, on_edge, first_centre + self.face, on_edge[self.previous]], axis=1
        )
        starts = np.arange(0, corners.size + 1, 4, dtype=np.int32)
        count = first_centre + self.faces.count
        return Topology(Faces(corners.astype(np.int32).ravel(), starts, count))
