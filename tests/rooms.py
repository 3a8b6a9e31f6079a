"""Scenes whose light comes by bounces, for the tests of Fast lighting and of denoising."""

from functools import cache

import numpy as np

from gridray.device import CpuDevice
from gridray.scene import Camera, Closure, Instances, Light, Material, Scene
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sheet, sphere
from test_render import at, render

BOUNCES = {"max_bounces": 3, "diffuse_bounces": 3}


def matte(colour):
    return Material((Closure("DIFFUSE", colour),))


def wall(axis, place, look):
    """Across this axis, and wider than the room."""
    matrix = np.eye(4)
    matrix[:3, :3] = np.roll(np.eye(3), axis + 1, axis=0)
    matrix[axis, 3] = place
    return Instances.placed(sheet(np.zeros((2, 2)), 1.5), look, matrix)


def walls(look, left=None):
    """Around the cube from -1 to 1."""
    return [
        wall(axis, side, left if left and (axis, side) == (0, -1) else look)
        for axis in range(3)
        for side in (-1, 1)
    ]


def inside(size=(96, 72)):
    return Camera.looking_at((0, -0.98, 0), (0, 0, -0.2), size, 1.7)


def furnished_room(size=(96, 72)):
    """A red wall, a lamp, and three balls: one glows, one is of rough metal and one a mirror."""
    looks = [
        principled(emission=(1, 2, 4)),
        principled((0.9, 0.7, 0.3), metallic=1, roughness=0.35),
        principled(metallic=1, roughness=0),
    ]
    balls = [
        Instances.placed(sphere(3), look, at(0.6 * n - 0.6, 0.5, -0.75, 0.25))
        for n, look in enumerate(looks)
    ]
    lamp = Light("AREA", at(0, 0, 0.98), (8, 8, 8), size=(0.8, 0.8))
    return Scene(inside(size), [*walls(matte((0.7,) * 3), matte((0.7, 0.1, 0.1))), *balls], [lamp])


@cache
def converged_room():
    return render(CpuDevice(), furnished_room(), lighting="PHYSICAL", samples=768, **BOUNCES).pixels


def error(pixels, truth):
    """The root mean square of the difference, roughly as a screen shows it."""
    ours, true = (np.sqrt(each[..., :3] / (1 + each[..., :3])) for each in (pixels, truth))
    return np.sqrt(np.mean((ours - true) ** 2))
