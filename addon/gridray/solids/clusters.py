"""Makes a contour adaptive: the vertices in a block of cells become one wherever that keeps the shape.

As in Schaefer, Ju and Warren's manifold dual contouring (2007), a cluster must be a disc. Blocks
double in size from round to round.
"""

import numpy as np
from numpy.typing import NDArray

from . import qef
from .contour import Contour
from .solid import Floats, Indices

_MOST_ROUNDS = 6
_COLOUR_STEP = 1 / 64  # the standard deviation of a cluster's colours
_LEAST_COSINE = 0.3  # between a triangle's normals before and after

Flags = NDArray[np.bool_]


def _normals(positions: Floats, triangles: Indices) -> Floats:
    a, b, c = (positions.take(corner, axis=0) for corner in triangles.T)
    return np.cross(b - a, c - a)


def _are_discs(blocks: Indices, triangles: Indices, sizes: Indices) -> Flags:
    """Whether each cluster is a topological disc, by Euler's formula. Each edge is in two triangles."""
    a, b, c = blocks[triangles].T
    inner_sides = np.concatenate([a[a == b], b[b == c], c[c == a]])
    edges = np.bincount(inner_sides, minlength=len(sizes)) // 2
    discs: Flags = sizes - edges + np.bincount(a[(a == b) & (b == c)], minlength=len(sizes)) == 1
    return discs


def _pieces(keys: Indices, triangles: Indices) -> Indices:
    """Label connected components: each vertex gets the first that it is linked to by vertices of
    its key."""
    a, b = triangles.reshape(-1), triangles[:, [1, 2, 0]].reshape(-1)
    within, firsts = (a > b) & (keys.take(a) == keys.take(b)), np.arange(len(keys))
    a, b = a[within], b[within]
    while len(a):
        firsts[a] = b
        while ((further := firsts.take(firsts)) != firsts).any():
            firsts = further
        a, b = firsts.take(a), firsts.take(b)
        a, b = np.maximum(a, b)[a != b], np.minimum(a, b)[a != b]
    return firsts


def _touch(flags: Flags, triangles: Indices) -> Flags:
    """Whether each triangle has a flagged corner."""
    a, b, c = flags.take(triangles).T
    touches: Flags = a | b | c
    return touches


def _is_whole(triangles: Indices) -> Flags:
    a, b, c = triangles.T
    whole: Flags = (a != b) & (b != c) & (c != a)
    return whole


def _spoilt(before: Floats, triangles: Indices, positions: Floats) -> Indices:
    """The corners of triangles that turn over, share a side with more than one, or close a pocket."""
    after = _normals(positions, triangles)
    squares = np.einsum("ij,ij->i", before, before) * np.einsum("ij,ij->i", after, after)
    turned = np.einsum("ij,ij->i", before, after) <= _LEAST_COSINE * np.sqrt(squares)
    sides = np.sort((triangles * len(positions) + triangles[:, [1, 2, 0]]).reshape(-1))
    doubled = np.divmod(sides[1:][sides[1:] == sides[:-1]], len(positions))
    pockets = np.flatnonzero(np.bincount(triangles.reshape(-1)) == 2)
    return np.concatenate([triangles[turned].reshape(-1), *doubled, pockets])


def _round(
    mesh: Contour, colours: Floats, level: int, spacing: Floats, tolerance: float
) -> tuple[Contour, Floats]:
    """Merge the clusters of one level. `colours` has sums of red, green, blue, their squares and 1
    for each vertex."""
    steps, count = mesh.cells >> level, len(mesh.positions)
    keys = steps @ [1, 1 << 20, 1 << 40]
    if level > 1:  # a block may now hold both sides of a thin wall
        keys = _pieces(keys, mesh.triangles)
    _, members, blocks, sizes = np.unique(keys, True, True, True)
    qefs = qef.summed(mesh.qefs, blocks, len(sizes))
    tints = qef.summed(colours, blocks, len(sizes))
    size = spacing * (1 << level)
    points = qef.minimisers(qefs).clip(
        (steps[members] - 0.25) * size, (steps[members] + 1.25) * size
    )
    spread = tints[3] / tints[4] - ((tints[:3] / tints[4]) ** 2).sum(axis=0)
    merges = (sizes > 1) & (qef.errors_at(qefs, points) <= tolerance) & (spread <= _COLOUR_STEP**2)
    if not merges.any():
        return mesh, colours
    near = mesh.triangles.compress(_touch(merges[blocks], mesh.triangles), axis=0)
    merges &= _are_discs(blocks, near, sizes)

    positions, before = np.vstack([mesh.positions, points]), _normals(mesh.positions, near)
    doubted = merges.copy()
    while True:
        targets = np.where(merges[blocks], count + blocks, np.arange(count))
        moved = targets[near]
        kept = _is_whole(moved) & _touch(merges[blocks], near)
        corners = _spoilt(before[kept], moved[kept], positions)
        refused = corners[corners >= count] - count
        if not len(refused := refused[doubted[refused]]):
            break
        # Only the clusters beside those can be spoilt in turn.
        merges[refused] = doubted[:] = False
        doubted[refused] = True
        doubted[blocks[near[_touch(doubted[blocks], near)]]] = True
        near = mesh.triangles.compress(_touch(doubted[blocks], mesh.triangles), axis=0)
        before = _normals(mesh.positions, near)
    triangles = targets[mesh.triangles]
    used = np.concatenate([~merges[blocks], merges])
    made = Contour(
        positions[used],
        (np.cumsum(used) - 1)[triangles.compress(_is_whole(triangles), axis=0)],
        np.hstack([mesh.qefs, qefs]).compress(used, axis=1),
        np.vstack([mesh.cells, mesh.cells[members]])[used],
    )
    return made, np.hstack([colours, tints]).compress(used, axis=1)


def simplified(
    mesh: Contour, colours: Floats, spacing: Floats, tolerance: float
) -> tuple[Contour, Floats]:
    """Return the simplified mesh and its colours. Colours have a row for each vertex."""
    sums = np.array([*colours.T, (colours**2).sum(axis=1), np.ones(len(colours))])
    for level in range(1, _MOST_ROUNDS + 1):
        count = len(mesh.positions)
        mesh, sums = _round(mesh, sums, level, spacing, tolerance)
        if len(mesh.positions) > 0.99 * count:
            break
    return mesh, (sums[:3] / sums[4]).T
