"""Ray tracing by brute force in double precision, and scenes and rays to compare on."""

import numpy as np

from gridray.scene import Instances, Mesh, Settings
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sheet, sphere
from gridray.tracer.accel.query import RayQuery
from gridray.tracer.accel.structure import Accel

GREY = principled()


def place(mesh, matrices=None):
    return Instances.placed(mesh, GREY, matrices)


def soup(corners):
    return Mesh.from_triangles(corners, np.arange(np.size(corners) // 3))


def corners_of(mesh):
    """Quads must be nearly flat and convex."""
    faces, points = mesh.faces, mesh.positions.astype(float)
    per_face = faces.corner_vertices.reshape(faces.count, -1)
    return points[
        per_face if per_face.shape[1] == 3 else per_face[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    ]


def world_triangles(groups):
    """All triangles, and where each instance's begin."""
    parts = [
        corners_of(group.mesh) @ matrix[:3, :3] + matrix[3, :3]
        for group in groups
        for matrix in group.matrices.astype(float)
    ]
    return np.concatenate(parts), np.cumsum([0, *map(len, parts)])


def distances(triangles, origins, directions, grow):
    """(rays, triangles) distances, each triangle grown by `grow` scene units on all sides."""
    a, b, c = triangles.transpose(1, 0, 2)
    normal = np.cross(b - a, c - a)
    with np.errstate(all="ignore"):
        normal /= np.linalg.norm(normal, axis=1, keepdims=True)
        slope = directions @ normal.T
        t = ((a * normal).sum(1) - origins @ normal.T) / slope
        margin = grow / np.maximum(abs(slope), 1e-3)  # rounding counts for more at grazing angles
        inside = t > -margin
        for start, end in ((a, b), (b, c), (c, a)):
            inward = np.cross(normal, end - start)
            inward /= np.linalg.norm(inward, axis=1, keepdims=True)
            inside &= (
                origins @ inward.T + t * (directions @ inward.T) - (start * inward).sum(1)
                >= -margin
            )
    return np.where(inside & np.isfinite(t), t, np.inf), margin


def assert_agrees_with_brute_force(groups, origins, directions, hits, precision):
    """No sure hit is missed, and each reported hit is a real one at that distance."""
    triangles, firsts = world_triangles(groups)
    origins, directions = (np.float32(each).astype(float) for each in (origins, directions))
    for rays in np.array_split(
        np.arange(len(origins)), len(origins) * len(triangles) // 2_000_000 + 1
    ):
        sure, margin = distances(triangles, origins[rays], directions[rays], -precision)
        assert (
            hits.distance[rays]
            <= (sure + abs(margin)).min(axis=1, initial=np.inf, where=np.isfinite(sure))
        ).all()
        possible, margin = distances(triangles, origins[rays], directions[rays], precision)
        rows = np.flatnonzero(hits.instance[rays] >= 0)
        found = (rows, firsts[hits.instance[rays][rows]] + hits.triangle[rays][rows])
        assert (abs(possible[found] - hits.distance[rays][rows]) <= margin[found]).all()


def build(device, groups, **settings):
    accel = Accel(device)
    accel.update(groups, np.zeros(3), Settings.raw(**settings))
    return accel


def trace(device, groups, origins, directions, **settings):
    query = RayQuery(device, origins, directions)
    query.trace(build(device, groups, **settings))
    return query.hits()


def assert_same_hits(ours, theirs):
    for field in ("instance", "triangle", "distance", "uv"):
        np.testing.assert_array_equal(getattr(ours, field), getattr(theirs, field), err_msg=field)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def random_matrices(rng, count, spread=1.0, size=0.3):
    matrices = np.tile(np.eye(4), (count, 1, 1))
    matrices[:, :3, :3] = np.linalg.qr(rng.normal(size=(count, 3, 3)))[0]
    matrices[:, :3, :3] *= rng.uniform(0.4, 1, (count, 1, 3)) * rng.choice(
        [-size, size], (count, 1, 1)
    )
    matrices[:, :3, 3] = rng.uniform(-spread, spread, (count, 3))
    return matrices


def random_soup(rng, count=1500):
    return [place(soup(rng.uniform(-1, 1, (count, 1, 3)) + rng.normal(size=(count, 3, 3)) * 0.06))]


def needles(rng):
    ends = rng.uniform(-1, 1, (600, 2, 3))
    return [
        place(
            soup(np.concatenate([ends, ends[:, :1] + rng.normal(size=(600, 1, 3)) * 0.03], axis=1))
        )
    ]


def teapot_in_stadium(rng):
    """Detail within detail, in one mesh with a large slanted ground."""
    ball, ground = corners_of(sphere(4)), corners_of(sheet(rng.normal(size=(2, 2)) - 3, 60))
    return [place(soup(np.concatenate([ball * 0.9, ball * 0.04 + (1, 0, 0), ground])))]


def many_instances(rng):
    ground = place(sheet(np.full((2, 2), -1), 50))
    return [
        place(sphere(1), random_matrices(rng, 90)),
        place(random_soup(rng, 60)[0].mesh, random_matrices(rng, 20)),
        ground,
    ]


def overlapping_instances(rng):
    return [place(sphere(2), random_matrices(rng, 45, spread=0.05, size=1))]


def steps(rng):
    """Faces, edges and corners on round coordinates, where cell faces and awkward rays lie too."""
    terraces = soup(corners_of(sheet(rng.integers(-2, 3, (17, 17)) / 4, 1)))
    return [place(terraces), place(sheet(np.zeros((33, 33)), 1))]


SCENES = [random_soup, needles, teapot_in_stadium, many_instances, overlapping_instances, steps]


def scattered_rays(rng, count=512):
    return rng.uniform(-1.3, 1.3, (count, 3)), unit(rng.normal(size=(count, 3)))


def packet_rays(rng, packets=12):
    """Groups of 64 that fan out, converge or run side by side, from near and far, narrow and wide."""
    toward = unit(rng.normal(size=(packets, 1, 3)))
    distance = rng.choice([0, 1, 4], (packets, 1, 1))
    aim = rng.uniform(-0.7, 0.7, (packets, 1, 3))
    start_width, end_width = rng.choice([0, 0.02, 0.2], (2, packets, 1, 1))
    origins = aim - toward * distance + rng.normal(size=(packets, 64, 3)) * start_width
    targets = aim + toward + rng.normal(size=(packets, 64, 3)) * end_width
    return origins.reshape(-1, 3), unit(targets - origins).reshape(-1, 3)


def awkward_rays(rng, grid, count=512):
    """Along axes and diagonals, from cell corners, cell faces and round coordinates."""
    root = grid.levels[0].grids[0]
    corners = (
        root["low"][:3] + rng.integers(0, root["shape"][:3] + 1, (count, 3)) * root["cell_size"][:3]
    )
    choices = [corners, rng.integers(-10, 11, (count, 3)) / 8, rng.uniform(-1, 1, (count, 3))]
    origins = np.choose(rng.integers(0, 3, (count, 3)), choices)
    directions = rng.choice([-1.0, -0.0, 0.0, 1e-9, 1.0], (count // 64, 3)).repeat(64, axis=0)
    directions[abs(directions).max(axis=1) < 1, 2] = -1
    return origins, unit(directions)


def all_rays(rng, accel):
    grid = max(accel.grids, key=lambda grids: grids.cell_count)
    kinds = (scattered_rays(rng), packet_rays(rng), awkward_rays(rng, grid))
    return tuple(np.concatenate(parts) for parts in zip(*kinds, strict=True))
