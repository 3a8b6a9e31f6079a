"""Values over a cage's patches, of which each corner has one.

A patch is the corner's quad in `Topology.quads`. Its u runs along the edge that leaves the corner,
and its v along the edge that arrives.
"""

from abc import ABC, abstractmethod

import numpy as np

from .catmull_clark import INFINITELY_SHARP, Cage, refined
from .topology import Floats, Indices, Topology, means

_CHUNK = 1 << 14  # points that are evaluated together
# A cage is refined up to so many times before patches are fitted, while it stays below so many quads.
_MOST_STEPS, _MOST_QUADS = 3, 1 << 17
# For each corner of a quad, where its four Bezier points go in the 4 x 4 net: the one at the vertex,
# those on the edges that leave and arrive, and the inner one.
_NET = np.array([(0, 4, 1, 5), (12, 13, 8, 9), (15, 11, 14, 10), (3, 2, 7, 6)])


class Patches(ABC):
    def __init__(self, nets: Floats) -> None:
        self._nets = nets  # (quads, control points, channels)

    @abstractmethod
    def _weights(self, patch: Indices, u: Floats, v: Floats) -> tuple[Indices, Floats]:
        """Return each point's net, and the weights of its control points."""

    def at(self, patch: Indices, uv: Floats) -> Floats:
        values = np.empty((len(patch), self._nets.shape[2]), np.float32)
        for first in range(0, len(patch), _CHUNK):
            part = slice(first, first + _CHUNK)
            nets, weights = self._weights(patch[part], uv[part, 0], uv[part, 1])
            values[part] = np.einsum("nk,nkc->nc", weights, self._nets.take(nets, axis=0))
        return values


class Bilinear(Patches):
    def __init__(self, mesh: Topology, of_corners: Floats) -> None:
        along_u, along_v = ((of_corners[to] - of_corners) / 2 for to in (mesh.next, mesh.previous))
        centres = means(mesh.face, of_corners, mesh.faces.count)[mesh.face]
        twist = centres - of_corners - along_u - along_v
        super().__init__(np.stack([of_corners, along_u, along_v, twist], axis=1))

    def _weights(self, patch: Indices, u: Floats, v: Floats) -> tuple[Indices, Floats]:
        return patch, np.stack([np.ones_like(u), u, v, u * v], axis=1)


class LimitSurface(Patches):
    """Catmull-Clark's surface, as a bicubic patch for each quad of a refined cage (Loop and Schaefer
    2008). It is exact but for the quads that touch an extraordinary vertex or a semi-sharp crease."""

    def __init__(self, cage: Cage) -> None:
        cage, self._descents = refined(cage), 0
        while self._descents + 1 < _MOST_STEPS and len(cage.topology.vertex) <= _MOST_QUADS:
            cage, self._descents = refined(cage), self._descents + 1
        super().__init__(_bezier_nets(cage))

    def _weights(self, patch: Indices, u: Floats, v: Floats) -> tuple[Indices, Floats]:
        for _ in range(self._descents):
            is_right, is_upper = u > 0.5, v > 0.5
            is_turned = is_right != is_upper
            patch = 4 * patch + 2 * is_upper + is_turned
            u, v = 2 * np.minimum(u, 1 - u), 2 * np.minimum(v, 1 - v)
            u, v = np.where(is_turned, v, u), np.where(is_turned, u, v)
        return patch, (_bernstein(u)[:, :, None] * _bernstein(v)[:, None]).reshape(-1, 16)


def _bernstein(t: Floats) -> Floats:
    s = 1 - t
    return np.stack([s * s * s, 3 * s * s * t, 3 * s * t * t, t * t * t], axis=1)


def _firmness(sharpness: Floats) -> Floats:
    """Return how near the limit comes to the sharp rule's. Each sharp step halves the distance."""
    return np.where(sharpness < INFINITELY_SHARP, 1 - 0.5**sharpness, 1).astype(np.float32)


def _bezier_nets(cage: Cage) -> Floats:
    mesh, points, count = cage.topology, cage.points, cage.topology.vertex_count
    ends, others = mesh.ends.ravel(), mesh.ends[:, ::-1].ravel()
    firmness = _firmness(cage.edge_sharpness).repeat(2)
    firmest, neighbours = _firmest_edges(ends, others, firmness, count)

    here = points[mesh.vertex]
    valence = np.where(firmest[:, 1] == 1, 4, mesh.valence).astype(np.float32)[mesh.vertex, None]
    around = 2 * (here[mesh.next] + here[mesh.previous]) + here[mesh.next[mesh.next]]
    inner = here + (around - 5 * here) / (valence + 5)

    # Each edge has two Bezier points, numbered as its ends are.
    leaving, arriving = (
        2 * edge + (mesh.ends[edge, 1] == mesh.vertex)
        for edge in (mesh.edge, mesh.edge[mesh.previous])
    )
    on_edges = means(np.concatenate([leaving, arriving]), np.tile(inner, (2, 1)), len(ends))
    on_edges += ((2 * points[ends] + points[others]) / 3 - on_edges) * firmness[:, None]

    limits = means(mesh.vertex, inner, count)
    limits += ((4 * points + points[neighbours[:, :2]].sum(axis=1)) / 6 - limits) * firmest[:, 1:2]
    pinned = np.maximum(firmest[:, 2], _firmness(cage.vertex_sharpness))
    limits += (points - limits) * pinned[:, None]

    nets = np.empty((mesh.faces.count, 16, points.shape[1]), np.float32)
    parts = (limits[mesh.vertex], on_edges[leaving], on_edges[arriving], inner)
    for places, part in zip(_NET.T, parts, strict=True):
        nets[:, places] = part.reshape(len(nets), 4, -1)
    return nets


def _firmest_edges(
    ends: Indices, others: Indices, firmness: Floats, count: int
) -> tuple[Floats, Indices]:
    """Return the firmness of each vertex's three firmest edges, and the vertices they lead to."""
    sharp = np.flatnonzero(firmness)
    sharp = sharp[np.lexsort((-firmness[sharp], ends[sharp]))]
    rank = np.arange(len(sharp)) - np.searchsorted(ends[sharp], ends[sharp])
    sharp, rank = sharp[rank < 3], rank[rank < 3]
    firmest, neighbours = np.zeros((count, 3), np.float32), np.zeros((count, 3), np.int64)
    firmest[ends[sharp], rank], neighbours[ends[sharp], rank] = firmness[sharp], others[sharp]
    return firmest, neighbours
