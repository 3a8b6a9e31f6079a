"""Scenes that a uniform grid is bad at cost a ray little more than others, even in a draft."""

import numpy as np

import truth
from gridray.scene import Camera, Instances, Mesh, Scene
from gridray.scene.camera import Panorama
from gridray.scene.shapes import sheet, sphere
from test_render import MATTE, at, render


def test_a_detailed_thing_in_a_mesh_of_kilometres(cpu):
    ball, land = sphere(7), sheet(np.zeros((100, 100)), 5000)
    quads = land.faces.corner_vertices.reshape(-1, 4) + len(ball.positions)
    mesh = Mesh.from_triangles(
        np.r_[ball.positions * 0.05 + (0, 0, 0.05), land.positions],
        np.r_[ball.faces.corner_vertices.reshape(-1, 3), quads[:, :3], quads[:, [0, 2, 3]]],
    )
    camera = Camera.looking_at((0, -0.3, 0.15), (0, 0, 0.05), (24, 24))
    picture = render(cpu, Scene(camera, [Instances.placed(mesh, MATTE)]), traversal="DDA")
    assert picture.stats.steps_per_ray + picture.stats.tests_per_ray < 400
    grids = truth.build(cpu, [Instances.placed(mesh, MATTE)]).grids[0]
    assert np.diff(cpu.download(grids.levels[-1].starts)).max() <= 1024


def test_a_ray_searches_each_of_many_instances_that_overlap_once(cpu):
    """The camera looks all round, so that its rays go their ways one by one."""
    rng = np.random.default_rng(0)
    corners = rng.uniform(-1, 1, (300, 1, 3)) + rng.normal(0, 0.002, (300, 3, 3))
    bush = Mesh.from_triangles(corners, np.arange(900))
    thicket = Instances.placed(bush, MATTE, [at(*rng.uniform(-0.5, 0.5, 3)) for _ in range(400)])
    camera = Camera(np.eye(4), (-3, 3, -1.5, 1.5), (8, 8), panorama=Panorama("SPHERE"))
    across = round(
        (4 * 300) ** (1 / 3)
    )  # cells of a bush, of which a ray crosses about half as many again
    stats = render(cpu, Scene(camera, [thicket]), grid_density=4).stats
    assert 400 < stats.steps_per_ray < 400 * across * 1.5
