"""The benchmark's scenes, as data that both Gridray and Blender can take."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridray.scene import Camera, Instances, Mesh
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sheet, sphere

Floats = NDArray[np.float64]


@dataclass
class Part:
    mesh: Mesh
    colour: tuple[float, float, float] = (0.7, 0.7, 0.7)
    mirror: float = 0.0  # how metallic it is; above 0 it is polished too
    deforms: Floats | None = None  # how far each vertex moves in ten frames
    places: Floats | None = None  # of its instances
    radius: float = 0.0  # above 0, its vertices are a point cloud


@dataclass
class Shot:
    parts: list[Part]
    eye: tuple[float, float, float]
    target: tuple[float, float, float] = (0, 0, 0)
    sun: tuple[float, float, float] = field(default=(0.5, -0.4, 0.8))

    def camera(self, size: tuple[int, int]) -> Camera:
        return Camera.looking_at(self.eye, self.target, size)

    def instances(self) -> list[Instances]:
        """Return one instance of each part. The parts' `places` are ignored."""
        return [Instances.placed(part.mesh, principled()) for part in self.parts]


def triangles_of(mesh: Mesh) -> NDArray[np.int32]:
    per_face = mesh.faces.corner_vertices.reshape(mesh.faces.count, -1)
    return per_face if per_face.shape[1] == 3 else per_face[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def joined(meshes: list[Mesh], smooth: bool = True) -> Mesh:
    firsts = np.cumsum([0, *(len(mesh.positions) for mesh in meshes[:-1])])
    triangles = [triangles_of(mesh) + first for mesh, first in zip(meshes, firsts, strict=True)]
    points = np.concatenate([mesh.positions for mesh in meshes])
    return Mesh.from_triangles(points, np.concatenate(triangles), smooth)


def _unit(vectors: ArrayLike) -> Floats:
    units: Floats = np.divide(vectors, np.linalg.norm(np.asarray(vectors), axis=-1, keepdims=True))
    return units


def _across(axis: Floats) -> tuple[Floats, Floats]:
    first = _unit(np.cross(axis, (0.31, 0.57, 0.76)))
    return first, np.cross(_unit(axis), first)


def _balls(centres: ArrayLike, radii: ArrayLike, detail: int) -> Mesh:
    ball, at = sphere(detail), np.reshape(centres, (-1, 1, 3))
    points = ball.positions * np.reshape(radii, (-1, 1, 1)) + at
    triangles = triangles_of(ball) + len(ball.positions) * np.arange(len(at))[:, None, None]
    return Mesh.from_triangles(points, triangles, smooth=True)


def _rod(start: Floats, end: Floats, radius: float, taper: float = 1.0) -> Mesh:
    first, second = _across(end - start)
    turn, k = np.linspace(0, 2 * np.pi, 8, endpoint=False)[:, None], np.arange(8)
    ring = radius * (np.cos(turn) * first + np.sin(turn) * second)
    sides = np.stack([k, (k + 1) % 8, k + 8, (k + 1) % 8, (k + 1) % 8 + 8, k + 8], axis=1)
    return Mesh.from_triangles([start + ring, end + ring * taper], sides)


def soup_mesh(count: int, box: float = 50.0) -> Mesh:
    """Make random triangles with a radius of 0.2 to 1, as in Ivson's section 5.1."""
    rng = np.random.default_rng(0)
    spokes = _unit(rng.standard_normal((count, 3, 3), np.float32))
    corners = spokes * rng.uniform(0.2, 1, (count, 1, 1)) + rng.uniform(-box, box, (count, 1, 3))
    return Mesh.from_triangles(corners, np.arange(3 * count))


def tiled_heights(mountains: NDArray[np.float32], side: int) -> NDArray[np.float32]:
    """One range of mountains over and over, on a broad swell."""
    heights = np.tile(mountains * 110, (side // len(mountains),) * 2)
    swell = np.sin(np.arange(side, dtype=np.float32) * (9 / side)) * (side / 50)
    heights += swell
    heights += swell[:, None]
    return heights


def waves(n: int, seed: int) -> Floats:
    rng = np.random.default_rng(seed)
    x, y = np.meshgrid(*[np.linspace(0, 1, n)] * 2, sparse=True)
    heights = np.zeros((n, n))
    for frequency in np.geomspace(5, 600, 30):
        heading, phase = rng.uniform(0, 2 * np.pi, 2)
        heights += (
            np.sin(frequency * (x * np.cos(heading) + y * np.sin(heading)) + phase) / frequency
        )
    return heights


def soup() -> Shot:
    mesh = soup_mesh(500_000)
    drift = np.random.default_rng(1).normal(0, 3, (500_000, 3)).repeat(3, axis=0)
    return Shot([Part(mesh, deforms=drift)], (120, -140, 70))


def sea() -> Shot:
    """Two million triangles that deform."""
    mesh = sheet(2 * waves(1001, 0), 10, smooth=True)
    swell = np.zeros(mesh.positions.shape)
    swell[:, 2] = waves(1001, 1).ravel()
    return Shot([Part(mesh, (0.05, 0.2, 0.35), deforms=swell)], (0, -14, 10), (0, -1.5, 0))


def statue() -> Shot:
    """A deforming half million triangles, 1 m wide, in one mesh with 2 km of ground."""
    ball = sphere(8)
    bumps = ball.positions * np.sin(ball.positions * 9).sum(axis=1, keepdims=True) * 0.04
    body = Mesh((ball.positions * 0.5 + bumps + (0, 0, 0.65)).astype(np.float32), ball.faces)
    mesh = joined([body, sheet(np.zeros((9, 9)), 1000)])
    moves = np.concatenate([-bumps, np.zeros((81, 3))])
    return Shot([Part(mesh, (0.7, 0.5, 0.3), deforms=moves)], (1.7, -2.5, 1.4), (0, 0, 0.55))


def swarm() -> Shot:
    """A million points that all move."""
    rng = np.random.default_rng(0)
    turn, radius = rng.uniform(0, 2 * np.pi, 1_000_000), rng.gamma(6, 0.6, 1_000_000)
    outward = np.stack([np.cos(turn), np.sin(turn), 0.25 * np.sin(3 * turn + radius)], axis=1)
    points = outward * radius[:, None] + rng.normal(0, 0.25, outward.shape)
    swirl = outward[:, [1, 0, 2]] * (-3, 3, 0)
    cloud = Part(Mesh.from_triangles(points, []), (0.8, 0.5, 0.2), deforms=swirl, radius=0.012)
    return Shot([cloud, Part(sheet(np.full((2, 2), -3), 60))], (0, -17, 11))


def wood() -> Shot:
    """Forty thousand instances of a tree."""
    rng = np.random.default_rng(0)
    places = rng.uniform((-300, -300, 0), (300, 300, 0), (40_000, 3))
    trees = Part(_tree_mesh(7), (0.15, 0.35, 0.08), places=places)
    return Shot(
        [trees, Part(sheet(np.zeros((2, 2)), 400), (0.3, 0.25, 0.1))], (0, -280, 60), (0, -170, 0)
    )


# After the scenes of Es and Isler, which are those of Haines' Standard Procedural Databases.


def sphereflake() -> Shot:
    balls = [(np.zeros(3), 0.5, np.array([0.0, 0, 1]))]
    for centre, radius, axis in balls:  # the list grows while it is walked
        if radius < 0.02:
            continue
        first, second = _across(axis)
        for turn, rise in [(k / 6, 0.0) for k in range(6)] + [
            (k / 3 + 1 / 12, 1.4) for k in range(3)
        ]:
            out = _unit(
                np.cos(2 * np.pi * turn) * first + np.sin(2 * np.pi * turn) * second + rise * axis
            )
            balls.append((centre + out * radius * 4 / 3, radius / 3, out))
    flake = _balls([ball[0] for ball in balls], [ball[1] for ball in balls], 2)
    mesh = joined([flake, sheet(np.full((2, 2), -0.5), 1.5)])
    return Shot([Part(mesh, (0.9, 0.7, 0.4), mirror=0.5)], (2.8, 1.7, 2.2))


def lattice() -> Shot:
    nodes = np.argwhere(np.ones((9, 9, 9))) - 4.0
    rods = [
        _rod(node, node + axis, 0.04) for node in nodes for axis in np.eye(3) if node @ axis < 4
    ]
    mesh = joined([_balls(nodes, 0.16, 2), *rods])
    return Shot([Part(mesh, (0.8, 0.6, 0.5), mirror=0.5)], (2.4, -6.5, 1.6))


def jacks() -> Shot:
    rng = np.random.default_rng(0)
    meshes = []
    for centre in np.argwhere(np.ones((4, 4, 4))) * 2.0 - 3:
        for arm in np.linalg.qr(rng.normal(size=(3, 3)))[0] * 0.7:
            meshes += [
                _rod(centre - arm, centre + arm, 0.06),
                _balls([centre - arm, centre + arm], 0.14, 2),
            ]
    return Shot([Part(joined(meshes), (0.7, 0.3, 0.3), mirror=0.3)], (11, -15, 9))


def _tree_mesh(levels: int) -> Mesh:
    limbs = [(np.zeros(3), np.array([0.0, 0, 1]), 0.08, 0)]
    for start, along, radius, level in limbs:
        if level < levels:
            first, second = _across(along)
            side = (first if level % 2 else second) * np.linalg.norm(along)
            for lean, shrink in ((0.65, 0.68), (-0.4, 0.82)):
                onward = (along + side * lean) * shrink / np.hypot(1, lean)
                limbs.append((start + along, onward, radius * 0.7, level + 1))
    return joined([_rod(start, start + along, radius, 0.7) for start, along, radius, _ in limbs])


def tree() -> Shot:
    mesh = joined([_tree_mesh(10), sheet(np.zeros((2, 2)), 3)])
    return Shot([Part(mesh, (0.5, 0.4, 0.25))], (6.5, -7.5, 3), (0, 0, 1.8))


SPARSE = (sphereflake, lattice, jacks, tree)
WITHOUT_INSTANCES: tuple[Callable[[], Shot], ...] = (soup, sea, statue, *SPARSE)
ALL = {make.__name__: make for make in (*WITHOUT_INSTANCES, wood, swarm)}
