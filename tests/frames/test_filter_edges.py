"""Our own filter does not carry light across an edge, even where noise hides the step in it."""

import numpy as np
from plain_frames import SQUARE, card, render_plain

from gridray.scene import Instances, Material, Scene
from gridray.scene.shading.material import emissive
from gridray.scene.shapes import sheet
from test_render import MATTE, looking_down


def assert_halves(device, things, left, right):
    """A white sky lights them, so a point's radiance is the share of it that the point sees."""
    scene = Scene(looking_down(0.01, 64, 2), things, world=emissive(1))
    seen = render_plain(device, scene, "FAST", samples=2, max_bounces=0).pixels[..., 0]
    np.testing.assert_allclose(seen.mean(axis=0), np.repeat([left, right], 32), atol=0.02)


def test_the_sides_of_a_ridge_keep_their_light(cpu):
    """A black wall hides the left half of the sky."""
    slope = 0.3
    ridge = Instances.placed(sheet([[-slope, 0, -slope]] * 3, 1), MATTE)
    upright = [[0, 0, 1, -2], [0, 1e4, 0, 0], [-1e4, 0, 0, 0], [0, 0, 0, 1]]
    sine = np.sin(np.arctan(slope))
    wall = Instances.placed(SQUARE, Material(), upright)
    assert_halves(cpu, [ridge, wall], (1 - sine) / 2, (1 + sine) / 2)


def test_a_floor_and_a_ledge_above_it_keep_their_light(cpu):
    """They have one normal. The ledge hides half of the floor's sky."""
    assert_halves(cpu, [card(MATTE), card(MATTE, x=1000, z=1, half=1000)], 0.5, 1)
