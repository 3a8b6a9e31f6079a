"""An object's Shadow Terminator offsets on coarse, smooth balls, against Cycles."""

from itertools import product

import bpy
import pytest

import stagecraft as stage
from gridray.scene.shapes import sphere

from ..oracle import assert_matches_cycles
from ..wiring import N, material, wire

ENGINES = ["PHYSICAL", "FAST", "WHITTED"]


def set_offsets(thing, shading=0.0, geometry=0.1):
    if bpy.app.version >= (4, 5):
        thing.shadow_terminator_shading_offset = shading
        thing.shadow_terminator_geometry_offset = geometry
    else:
        thing.cycles.shadow_terminator_offset = shading
        thing.cycles.shadow_terminator_geometry_offset = geometry


def two_balls(shader):
    """They share their mesh, and together fill the picture. Returns the left one."""
    data = stage.mesh_from(sphere(1), material(shader))
    balls = [stage.add(data, location=(x, 0, 0)) for x in (-0.4, 0.4)]
    stage.camera((0, -5, 0), type="ORTHO", ortho_scale=2)
    stage.light("SUN", (0.2, -0.3, 2), energy=8, angle=0)
    return balls[0]


@pytest.mark.parametrize(
    ("engine", "offsets"),
    [*product(ENGINES, [{"shading": 0.6}]), *product(["PHYSICAL", "WHITTED"], [{"geometry": 0}])],
    ids=str,
)
def test_an_offset(scene, engine, offsets):
    wire(scene.world, N("Background", Strength=0))
    set_offsets(two_balls(N("BsdfDiffuse")), **offsets)
    assert_matches_cycles(engine, mean=0.002, worst=0.03, samples=32, size=(64, 32))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_wide_geometry_offset_lifts_shadow_rays_over_a_close_shell(scene, engine):
    wire(scene.world, N("Background", Strength=0))
    ball = two_balls(N("BsdfDiffuse"))
    set_offsets(ball, geometry=0.9)
    shell = stage.mesh_from(sphere(3))
    stage.add(shell, location=ball.location, scale=(0.97,) * 3, visible_camera=False)
    assert_matches_cycles(engine, samples=32, size=(64, 32))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("shader", [N("BsdfDiffuse"), N("BsdfAnisotropic", Roughness=0)], ids=str)
def test_the_shading_offset_dims_the_worlds_light(scene, engine, shader):
    wire(scene.world, N("Background", Color=(1, 1, 1, 1)))
    ball = two_balls(shader)
    set_offsets(ball, shading=0.9)
    for other in {*scene.objects} - {ball, scene.camera}:
        bpy.data.objects.remove(other)
    ball.data = stage.mesh_from(sphere(4), ball.active_material)
    assert_matches_cycles(engine, samples=32, size=(64, 32))
