"""One step of Catmull-Clark subdivision, with semi-sharp creases (DeRose, Kass and Truong 1998)."""

from dataclasses import dataclass

import numpy as np

from .topology import Floats, Topology, means, sums

INFINITELY_SHARP = 10.0


@dataclass(frozen=True)
class Cage:
    """A sharpness is the number of steps for which the sharp rules still apply."""

    topology: Topology
    points: Floats  # (vertices, channels)
    edge_sharpness: Floats
    vertex_sharpness: Floats


def refined(cage: Cage) -> Cage:
    """Return the cage of the next level, whose topology is `Topology.quads`."""
    mesh, points, sharpness = cage.topology, cage.points, cage.edge_sharpness
    centres = means(mesh.face, points[mesh.vertex], mesh.faces.count)[mesh.face]
    middles = points[mesh.ends].mean(axis=1)
    rounded = (middles + means(mesh.edge, centres, len(middles))) / 2
    on_edges = rounded + (middles - rounded) * sharpness.clip(0, 1)[:, None]

    quads = mesh.quads
    halves = np.zeros(len(quads.ends), np.float32)
    halves[quads.edge[0::4]] = _decayed(sharpness)[mesh.edge]
    halves[quads.edge[3::4]] = _decayed(sharpness)[mesh.edge[mesh.previous]]
    corners = np.zeros(quads.vertex_count, np.float32)
    corners[: mesh.vertex_count] = _decayed(cage.vertex_sharpness)
    parts = [_vertex_points(cage, centres, middles), on_edges, centres[mesh.faces.starts[:-1]]]
    return Cage(quads, np.concatenate(parts).astype(np.float32), halves, corners)


def _decayed(sharpness: Floats) -> Floats:
    return np.where(sharpness < INFINITELY_SHARP, sharpness - 1, sharpness).clip(0)


def _vertex_points(cage: Cage, centres: Floats, middles: Floats) -> Floats:
    """Move the vertices. `centres` has a face point for each corner, and `middles` each edge's."""
    mesh, points, count = cage.topology, cage.points, cage.topology.vertex_count
    ends, others = mesh.ends.ravel(), mesh.ends[:, ::-1].ravel()
    around = means(mesh.vertex, centres, count) + 2 * means(ends, middles.repeat(2, axis=0), count)
    smooth = points + (around - 3 * points) / mesh.valence.clip(1)[:, None]

    def by_rule(of_ends: Floats, of_vertices: Floats) -> Floats:
        is_sharp = of_ends > 0
        creases = np.bincount(ends[is_sharp], minlength=count)
        crease = (6 * points + sums(ends[is_sharp], points[others[is_sharp]], count)) / 8
        is_corner = (creases > 2) | (of_vertices > 0)
        return np.where(is_corner[:, None], points, np.where(creases[:, None] == 2, crease, smooth))

    # Where a sharpness runs out in this step, its fraction blends the rules of before and after.
    now = (cage.edge_sharpness.repeat(2), cage.vertex_sharpness)
    before, after = by_rule(*now), by_rule(*map(_decayed, now))
    vertices, sharpness = np.concatenate([ends, np.arange(count)]), np.concatenate(now)
    runs_out = (sharpness > 0) & (sharpness <= 1)
    return after + (before - after) * means(vertices[runs_out], sharpness[runs_out, None], count)
