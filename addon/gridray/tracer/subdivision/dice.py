"""Dices subpatches into grids of micropolygons, whose borders snap to their edges' vertices."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...scene import Faces
from .patches import Patches
from .split import Edges, Subpatches
from .topology import Floats, Indices

_CHUNK = 1 << 16  # faces that are made together


@dataclass(frozen=True)
class Tessellation:
    """Faces, and where they lie on the patches. A grid point on a border is listed by each of the
    subpatches around it, since an attribute may have a seam there."""

    faces: Faces
    patch: Indices  # of each grid point
    uv: Floats
    corner_points: Indices
    vertex_points: Indices

    @property
    def face_patches(self) -> Indices:
        return np.asarray(self.patch[self.corner_points[self.faces.starts[:-1]]])

    def at_vertices(self, patches: Patches) -> Floats:
        return patches.at(self.patch[self.vertex_points], self.uv[self.vertex_points])

    def at_corners(self, patches: Patches) -> Floats:
        return patches.at(self.patch, self.uv).take(self.corner_points, axis=0)


def dice(quads: Subpatches, edges: Edges, checkpoint: Callable[[], None]) -> Tessellation:
    faces_so_far = quads.grids.prod(axis=1).cumsum()
    firsts = np.flatnonzero(np.diff(faces_so_far // _CHUNK, prepend=-1)).tolist()
    vertex_count, point_count, parts = edges.vertex_count, 0, []
    for first, end in zip(firsts, [*firsts[1:], len(faces_so_far)], strict=True):
        checkpoint()
        some = quads[first:end]
        patch, uv, vertex, cells = _grids(some, edges)
        is_inner = vertex < 0
        vertex[is_inner] = vertex_count + np.arange(is_inner.sum())
        # Snapping joins corners, which leaves a triangle or nothing.
        is_kept = vertex[cells] != vertex[np.roll(cells, 1, axis=1)]
        sizes = is_kept.sum(axis=1, dtype=np.int32)
        points = (cells[is_kept & (sizes > 2)[:, None]] + point_count).astype(np.int32)
        parts.append((patch, uv, vertex, points, sizes[sizes > 2]))
        vertex_count, point_count = vertex_count + int(is_inner.sum()), point_count + len(patch)
    patch, uv, vertex, points, sizes = map(np.concatenate, zip(*parts, strict=True))
    vertex_points = np.zeros(vertex_count, np.int32)
    vertex_points[vertex] = np.arange(point_count)
    faces = Faces(vertex[points], np.append(0, sizes.cumsum()).astype(np.int32), vertex_count)
    return Tessellation(faces, patch, uv, points, vertex_points)


def _grids(quads: Subpatches, edges: Edges) -> tuple[Indices, Floats, Indices, Indices]:
    """Return each grid point's patch, (u, v) and vertex, which is -1 off the borders, and the four
    points of each cell."""
    grids, segments = quads.grids, quads.segments
    counts = (grids + 1).prod(axis=1)
    quad = np.arange(len(counts)).repeat(counts)
    columns, rows = grids[:, 0].repeat(counts), grids[:, 1].repeat(counts)
    y, x = np.divmod(np.arange(len(quad)) - (counts.cumsum() - counts).repeat(counts), columns + 1)
    s, t = (x / columns).astype(np.float32), (y / rows).astype(np.float32)

    vertex = np.full(len(quad), -1, np.int32)
    for side, is_on in enumerate((y == 0, x == columns, y == rows, x == 0)):
        on, along = np.flatnonzero(is_on), t if side % 2 else s
        (edge, first, last), count = quads.sides[quad[on], side].T, segments[quad[on], side]
        taken = np.rint((along[on] if side < 2 else 1 - along[on]) * count).astype(np.int64)
        vertex[on] = edges.vertex(edge, first + np.sign(last - first) * taken)
        snapped = (taken if side < 2 else count - taken) / count.clip(1)
        along[on] = np.where(count > 0, snapped, along[on])

    a, b, c, d = quads.corners.transpose(1, 0, 2).repeat(counts, axis=1)
    below, above = a + (b - a) * s[:, None], d + (c - d) * s[:, None]
    low = np.flatnonzero((x < columns) & (y < rows))
    high = low + columns[low] + 1
    cells = np.stack([low, low + 1, high + 1, high], axis=1)
    return quads.patch.astype(np.int32)[quad], below + (above - below) * t[:, None], vertex, cells
