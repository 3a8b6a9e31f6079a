"""Simple meshes, for the self-test and the benchmark."""

import numpy as np
from numpy.typing import ArrayLike

from .mesh import Faces, Mesh


def sphere(subdivisions: int, smooth: bool = True) -> Mesh:
    """A closed unit sphere of 8 * 4**subdivisions triangles."""
    points = np.concatenate([np.eye(3), -np.eye(3)])
    triangles = np.array(
        [(0, 1, 2), (1, 3, 2), (3, 4, 2), (4, 0, 2), (1, 0, 5), (3, 1, 5), (4, 3, 5), (0, 4, 5)]
    )
    for _ in range(subdivisions):
        sides = np.sort(
            np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2)
        )
        edges, edge_of = np.unique(sides, axis=0, return_inverse=True)
        (a, b, c), (ab, bc, ca) = triangles.T, len(points) + edge_of.reshape(-1, 3).T
        middles = points[edges].sum(axis=1)
        points = np.concatenate([points, middles / np.linalg.norm(middles, axis=1, keepdims=True)])
        triangles = np.stack([a, ab, ca, ab, b, bc, ca, bc, c, ab, bc, ca], axis=1).reshape(-1, 3)
    return Mesh.from_triangles(points, triangles, smooth)


def sheet(heights: ArrayLike, half: float, smooth: bool = False) -> Mesh:
    """A square of quads from -half to half, with a vertex for each of n by n heights."""
    z = np.asarray(heights, np.float32)
    n = len(z)
    x, y = np.meshgrid(*[np.linspace(-half, half, n, dtype=np.float32)] * 2)
    first = (np.arange(n - 1)[:, None] * n + np.arange(n - 1)).reshape(-1, 1)
    corners = (first + np.array([0, 1, n + 1, n])).astype(np.int32).reshape(-1)
    faces = Faces(corners, np.arange(0, len(corners) + 1, 4, dtype=np.int32), n * n)
    return Mesh(np.stack([x, y, z], axis=-1).reshape(-1, 3), faces, smooth)
