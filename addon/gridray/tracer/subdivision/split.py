"""Splits patches until an even grid suits each part, as DiagSplit does (Fisher et al. 2009).

An edge is measured once, and holds the vertices that the subpatches on both of its sides use. So the
surface has no cracks, whatever moves its vertices.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .metric import Metric
from .surface import Surface
from .topology import Floats, Indices

_MOST_SEGMENTS = (
    8  # of an edge that is diced evenly; with Cycles' number, most vertices are its too
)
_MOST_ROUNDS = 48  # after which no new edge is split
_LEAST_FACES = 4  # that a subpatch which is still to be split is expected to give
_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.float32)


class Edges:
    """The edges of one surface's subpatches. A long edge has two segments, which become edges."""

    def __init__(self, surface: Surface, metric: Metric, max_level: int) -> None:
        self._patches, self._metric = surface.positions, metric
        self._most = 2.0 ** (max_level - 1)  # a patch spans half of an edge of the cage
        self.vertex_count = surface.topology.quads.vertex_count
        self.may_be_long = True
        self._ends = np.empty((0, 2), np.int64)
        self._first_vertex = np.empty(0, np.int64)  # of those between the ends
        self._first_half = np.empty(0, np.int64)  # -1 until it is split
        self.segments = np.empty(0, np.int64)
        self.long_by = np.empty(0, np.int64)  # the segments that a long edge needs; otherwise 0

    def add(self, ends: Indices, patch: Indices, start: Floats, end: Floats) -> Indices:
        """Add edges that run from `start` to `end` in their patches, and return their numbers."""
        a, b, c = (self._patches.at(patch, uv) for uv in (start, (start + end) / 2, end))
        halves = np.nan_to_num([self._metric.segments(a, b), self._metric.segments(b, c)], posinf=0)
        most = np.floor(self._most * abs(end - start).max(axis=1) + 1e-3).clip(1)
        needed, if_even = (
            np.ceil(each).clip(1, most).astype(np.int64)
            for each in (2 * halves.max(axis=0), halves.sum(axis=0))
        )
        is_long = ((needed > _MOST_SEGMENTS) | (needed > if_even + 1)) & self.may_be_long
        segments = np.where(is_long, 2, needed.clip(1, _MOST_SEGMENTS))
        first, inner = len(self.segments), segments - 1
        self._ends = np.concatenate([self._ends, ends])
        self._first_vertex = np.append(
            self._first_vertex, self.vertex_count + inner.cumsum() - inner
        )
        self._first_half = np.append(self._first_half, np.full(len(patch), -1))
        self.segments = np.append(self.segments, segments)
        self.long_by = np.append(self.long_by, needed * is_long)
        self.vertex_count += int(inner.sum())
        return np.arange(first, len(self.segments))

    def vertex(self, edge: Indices, step: Indices) -> Indices:
        """Return the vertex that lies so many segments along each edge."""
        is_last = step == self.segments[edge]
        at_end = self._ends[edge, is_last.astype(np.intp)]
        return np.where(is_last | (step == 0), at_end, self._first_vertex[edge] + step - 1)

    def whole(self, edge: Indices, is_forward: Indices) -> Indices:
        """Return sides, as `Subpatches` has them, that cover these edges."""
        segments = self.segments[edge]
        return np.stack([edge, segments * ~is_forward, segments * is_forward], axis=-1)

    def cut(
        self, sides: Indices, step: Indices, patch: Indices, start: Floats, end: Floats
    ) -> tuple[Indices, Indices]:
        """Return the parts of `sides` before and after a step along their edges."""
        edge, first, last = sides.T
        before, after = np.stack([edge, first, step], 1), np.stack([edge, step, last], 1)
        is_long, is_forward = self.long_by[edge] > 0, first < last
        new = np.flatnonzero(is_long & (self._first_half[edge] < 0))
        new = new[np.unique(edge[new], return_index=True)[1]]
        low = np.where(is_forward[new, None], start[new], end[new])
        high = np.where(is_forward[new, None], end[new], start[new])
        places = np.stack([low, (low + high) / 2, high], axis=1)
        vertices = np.insert(self._ends[edge[new]], 1, self._first_vertex[edge[new]], axis=1)
        halves = self.add(
            vertices[:, [0, 1, 1, 2]].reshape(-1, 2), patch[new].repeat(2),
            places[:, :2].reshape(-1, 2), places[:, 1:].reshape(-1, 2),
        )  # fmt: skip
        self._first_half[edge[new]] = halves[::2]
        half, is_forward = self._first_half[edge[is_long]], is_forward[is_long]
        before[is_long] = self.whole(half + ~is_forward, is_forward)
        after[is_long] = self.whole(half + is_forward, is_forward)
        return before, after


@dataclass(frozen=True)
class Subpatches:
    """Quads in the (u, v) of their patches. One whose side has no segments is a triangle."""

    patch: Indices
    corners: Floats  # (count, 4, 2)
    # (count, 4, 3). The side that leaves each corner is an edge, and a first and a last step along it.
    sides: Indices

    def __getitem__(self, which: Indices | slice) -> "Subpatches":
        return Subpatches(self.patch[which], self.corners[which], self.sides[which])

    def turned(self, turns: Indices) -> "Subpatches":
        """Return the same quads, each starting so many corners later."""
        order = (np.arange(len(turns))[:, None], (turns[:, None] + np.arange(4)) % 4)
        return Subpatches(self.patch, self.corners[order], self.sides[order])

    @staticmethod
    def joined(parts: Sequence["Subpatches"]) -> "Subpatches":
        return Subpatches(
            np.concatenate([part.patch for part in parts]),
            np.concatenate([part.corners for part in parts]),
            np.concatenate([part.sides for part in parts]),
        )

    @property
    def segments(self) -> Indices:
        """(count, 4), of each side."""
        return np.asarray(abs(self.sides[..., 2] - self.sides[..., 1]))

    @property
    def grids(self) -> Indices:
        """(count, 2): the columns and rows into which each is diced."""
        segments = self.segments
        return np.asarray(np.maximum(segments[:, :2], segments[:, 2:]))

    @property
    def face_count(self) -> int:
        """The most faces that dicing them gives."""
        return int(self.grids.prod(axis=1).sum())


def split(
    surface: Surface,
    metric: Metric,
    max_level: int,
    most_faces: int,
    checkpoint: Callable[[], None],
) -> tuple[Subpatches, Edges] | None:
    """Return subpatches that have no long edge, or None if they would give over `most_faces`."""
    quads, edges = surface.topology.quads, Edges(surface, metric, max_level)
    corner = quads.edge_corner
    ends = np.stack([quads.vertex[corner], quads.vertex[quads.next[corner]]], axis=1)
    edges.add(ends, corner // 4, _SQUARE[corner % 4], _SQUARE[(corner + 1) % 4])
    sides = edges.whole(quads.edge, ends[quads.edge, 0] == quads.vertex).reshape(-1, 4, 3)
    pending = Subpatches(np.arange(len(sides)), np.tile(_SQUARE, (len(sides), 1, 1)), sides)
    # The patches of a quad face share its axes, so that all its micropolygons are cut the same way.
    cage = surface.topology
    in_face = pending.patch - cage.faces.starts[cage.face]
    pending = pending.turned(-in_face * (np.diff(cage.faces.starts) == 4)[cage.face])

    done: list[Subpatches] = []
    while True:
        checkpoint()
        is_long = edges.long_by[pending.sides[..., 0]].any(axis=1)
        done.append(pending[~is_long])
        most_faces -= done[-1].face_count
        if most_faces < _LEAST_FACES * is_long.sum():
            return None
        if not is_long.any():
            return Subpatches.joined(done), edges
        edges.may_be_long = len(done) < _MOST_ROUNDS
        pending = _halved(pending[is_long], edges)


def _halved(quads: Subpatches, edges: Edges) -> Subpatches:
    """Cut each subpatch from the middle of its longest side to a vertex of the opposite one."""
    longest = edges.long_by[quads.sides[..., 0]].argmax(axis=1)
    quads = quads.turned(longest)
    patch, corners, sides, segments = quads.patch, quads.corners, quads.sides, quads.segments

    def cut(side: int) -> tuple[Floats, Indices, Indices, Indices]:
        count, (edge, first, last) = segments[:, side], sides[:, side].T
        # Rounding away from a side without segments leaves both parts an area.
        taken = (count + (segments[:, side - 1] == 0)) // 2
        step = first + np.sign(last - first) * taken
        start, end = corners[:, side], corners[:, side + 1]
        place = start + (end - start) * (taken / count.clip(1)).astype(np.float32)[:, None]
        return place, edges.vertex(edge, step), *edges.cut(sides[:, side], step, patch, start, end)

    near, near_vertex, near_before, near_after = cut(0)
    far, far_vertex, far_before, far_after = cut(2)
    across = edges.add(np.stack([near_vertex, far_vertex], axis=1), patch, near, far)
    onward, back = (edges.whole(across, np.full(len(patch), way)) for way in (True, False))
    left = Subpatches(
        patch,
        np.stack([corners[:, 0], near, far, corners[:, 3]], axis=1),
        np.stack([near_before, onward, far_after, sides[:, 3]], axis=1),
    )
    right = Subpatches(
        patch,
        np.stack([near, corners[:, 1], corners[:, 2], far], axis=1),
        np.stack([near_after, sides[:, 1], far_before, back], axis=1),
    )
    return Subpatches.joined([left, right]).turned(-np.tile(longest, 2))
