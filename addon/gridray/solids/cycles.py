"""The sheets of surface in a cell of a lattice, each a cycle of the edges that it crosses.

A cell's case has a bit for each corner that is inside; corner 1 is along x, 2 along y and 4 along z.
Edge 4a + u + 2v runs along axis a, u along the next axis and v along the one after. Face 2a + s is
at s along axis a. On a face whose corners alternate, those that are inside are connected, unless the
face's bit is set above the corners' eight.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray


def _edge(p: int, q: int) -> int:
    axis = (p ^ q).bit_length() - 1
    return 4 * axis + (p >> (axis + 1) % 3 & 1) + 2 * (p >> (axis + 2) % 3 & 1)


def _corners(face: int) -> list[int]:
    """Return a face's corners, in order around it."""
    axis, side = divmod(face, 2)
    u, v = 1 << (axis + 1) % 3, 1 << (axis + 2) % 3
    return [side << axis | each for each in (0, u, u | v, v)]


@cache
def _row(case: int) -> list[int]:
    sheets, ambiguous = list(range(12)), {}
    for face in range(6):
        corners = _corners(face)
        inside = [case >> each & 1 for each in corners]
        edges = [_edge(corners[i - 1], corners[i]) for i in range(4)]
        crossed = [edges[i] for i in range(4) if inside[i - 1] != inside[i]]
        pairs = [crossed] * (len(crossed) == 2)
        if len(crossed) == 4:
            cut_off = [i for i in range(4) if inside[i] == case >> 8 + face & 1]
            pairs, ambiguous[face] = [[edges[i], edges[(i + 1) % 4]] for i in cut_off], edges
        for a, b in pairs:
            sheets = [sheets[a] if each == sheets[b] else each for each in sheets]
    tunnels = sum(
        1 << face
        for face, face_edges in ambiguous.items()
        if len({sheets[e] for e in face_edges}) == 1
    )
    return [*sheets, tunnels]


def sheets_of(cases: NDArray[np.intp]) -> tuple[NDArray[np.int8], NDArray[np.int8]]:
    """For each cell, a number for each edge that names its sheet; and a bit for each face that one
    sheet crosses twice."""
    table = np.zeros((1 << 14, 13), np.int8)
    for case in np.flatnonzero(np.bincount(cases)).tolist():
        table[case] = _row(case)
    rows = table[cases]
    return rows[:, :12], rows[:, 12]
