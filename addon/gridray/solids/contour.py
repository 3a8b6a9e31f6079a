"""Dual contouring (Ju et al. 2002) with a vertex for each sheet in a cell (Nielson 2004).

Each edge of the lattice that the surface crosses gives a quad, so the mesh is closed. Each vertex has
one cycle of quads around it, so the mesh is a manifold.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import qef
from .cycles import sheets_of
from .solid import Floats, Indices, Lattice, Solid

_AROUND = ((1, 1), (0, 1), (0, 0), (1, 0))  # an edge's u and v in the four cells, anticlockwise
_STRAY = 0.5  # how many cells a vertex may leave its cell by, to lie on a sharp edge


@dataclass(frozen=True)
class Contour:
    """A dual-contoured mesh. Positions count from the lattice's first point."""

    positions: Floats
    triangles: Indices
    qefs: Floats  # a column for each vertex
    cells: Indices  # each vertex's cell, as steps along x, y and z


def _crossed_edges(inside: NDArray[np.uint8], strides: Indices) -> tuple[Indices, Indices]:
    """Return the first point and the axis of each crossed edge. The outermost points are all
    outside, so none wraps around."""
    firsts = [np.flatnonzero(inside[:-stride] != inside[stride:]) for stride in strides]
    return np.concatenate(firsts), np.repeat(np.arange(3), list(map(len, firsts)))


def _cases(inside: NDArray[np.uint8], cells: Indices, strides: Indices) -> Indices:
    cases = np.zeros(len(cells), np.intp)
    for corner in range(8):
        offset = strides @ [corner >> axis & 1 for axis in range(3)]
        cases |= inside[cells + offset].astype(np.intp) << corner
    # Two sheets that both cross a face twice would share two edges of the mesh. Connecting that face's
    # corners the other way splits both. No cell has two faces in one round.
    suspects = np.flatnonzero(sheets_of(cases)[1])
    for axis, stride in enumerate(strides):
        for parity in (0, 1):
            lower = suspects[cells[suspects] // stride % 2 == parity]
            other = np.searchsorted(cells, cells[lower] + stride).clip(0, len(cells) - 1)
            twice = (
                sheets_of(cases[lower])[1] >> 2 * axis + 1 & sheets_of(cases[other])[1] >> 2 * axis
            )
            flips = twice & 1 == 1
            cases[lower[flips]] |= 1 << 9 + 2 * axis
            cases[other[flips]] |= 1 << 8 + 2 * axis
    return cases


def _triangles(quads: Indices, positions: Floats, points: Floats, normals: Floats) -> Indices:
    """Split each quad along the diagonal nearer to the surface, which on a sharp edge is that edge."""
    heights = [
        np.einsum("ij,ij->i", positions.take(corner, axis=0) - points, normals)
        for corner in quads.T
    ]
    turns = abs(heights[0] + heights[2]) > abs(heights[1] + heights[3])
    a, b, c, d = np.where(turns, np.roll(quads.T, 1, axis=0), quads.T)
    return np.column_stack([a, b, c, a, c, d]).reshape(-1, 3)


def contour(solid: Solid, lattice: Lattice) -> Contour | None:
    """Contour the solid, or return None if no point of the lattice is inside."""
    inside, strides = solid.signs(lattice), lattice.strides
    firsts, axes = _crossed_edges(inside, strides)
    if not len(firsts):
        return None
    leaves = inside[firsts] == 1
    edges = np.where(leaves, 3 * firsts + axes, ~(3 * (firsts + strides[axes]) + axes))
    points, normals = solid.crossings(lattice, edges)
    points = points - lattice.first

    across, up = strides[(axes + 1) % 3], strides[(axes + 2) % 3]
    around = np.column_stack([firsts - u * across - v * up for u, v in _AROUND])
    # Each column has three rising runs, which a stable sort merges quickly.
    ordered = np.sort(around.T, axis=None, kind="stable")
    cells = ordered[np.append(True, ordered[1:] != ordered[:-1])]
    numbers = np.searchsorted(cells, around.T).T
    cell_edges = np.column_stack([4 * axes + u + 2 * v for u, v in _AROUND])
    sheets = numbers * 12 + sheets_of(_cases(inside, cells, strides))[0].take(
        numbers * 12 + cell_edges
    )
    is_used, vertices = np.zeros(12 * len(cells), bool), np.empty(12 * len(cells), np.int32)
    is_used[sheets] = True
    used = np.flatnonzero(is_used)
    vertices[used] = np.arange(len(used))
    quads, steps = vertices.take(sheets).astype(np.intp), lattice.steps_to(cells[used // 12])

    edge_qefs = qef.from_planes(points, normals)
    qefs = np.zeros((len(edge_qefs), len(steps)))
    for corner in quads.T.copy():
        qefs += qef.summed(edge_qefs, corner, len(steps))
    low, high = (steps - _STRAY) * lattice.spacing, (steps + 1 + _STRAY) * lattice.spacing
    positions = qef.minimisers(qefs).clip(low, high)
    quads = np.where(leaves[:, None], quads, quads[:, ::-1])
    return Contour(positions, _triangles(quads, positions, points, normals), qefs, steps)
