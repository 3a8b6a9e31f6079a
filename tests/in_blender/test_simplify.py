"""Simplify's culling and texture limit, against Cycles'."""

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.blender.export.simplify import texture_limit_of
from gridray.scene.shapes import sheet, sphere

from .oracle import assert_matches_cycles, gap, render
from .wiring import N, material, picture

QUICK = {"samples": 16, "size": (48, 32)}


@pytest.fixture
def balls(scene):
    """Copies of a ball, each with a colour of its own, around a camera that looks into a mirror."""
    mirror = stage.material((1, 1, 1), Metallic=1, Roughness=0)
    stage.add(stage.mesh_from(sphere(4), mirror, "Mirror"), location=(0, 3.2, 0))
    glow = material(
        N("Emission", Color=N("TexWhiteNoise", "Color", Vector=N("ObjectInfo", "Random")))
    )
    ball = stage.add(stage.mesh_from(sphere(2), glow, "Ball"))
    ball.parent = stage.add(stage.mesh_from(sheet(np.zeros((4, 4)), 5)), location=(0.3, 0.4, 1.3))
    stage.configure(ball.parent, instance_type="VERTS", show_instancer_for_render=False)
    stage.camera((0, 0, 0), (0, 3, 0), lens=40)
    scene.render.use_simplify = True
    stage.configure(
        scene.cycles, use_camera_cull=True, use_distance_cull=True, distance_cull_margin=3
    )
    return ball


@pytest.mark.parametrize(
    ("by_camera", "by_distance", "margin"),
    [(True, False, 0), (True, False, 0.7), (False, True, 0), (True, True, 0)],
)
def test_culling(scene, balls, by_camera, by_distance, margin):
    scene.cycles.camera_cull_margin = margin
    whole = render("PHYSICAL", **QUICK)
    stage.configure(balls.cycles, use_camera_cull=by_camera, use_distance_cull=by_distance)
    assert gap(render("PHYSICAL", **QUICK), whole).max() > 0.1
    assert_matches_cycles(**QUICK)
    scene.render.use_simplify = False
    np.testing.assert_array_equal(render("PHYSICAL", **QUICK), whole)


def test_culling_follows_the_camera_with_persistent_data(scene, balls):
    balls.cycles.use_distance_cull = True
    stage.animate(scene.camera, "location", {1: (4, -4, 0), 2: (0, 0, 0)})
    scene.frame_set(2)
    expected, scene.render.use_persistent_data = render(samples=1), True
    for frame in (1, 2):
        scene.frame_set(frame)
        again = render(samples=1)
    np.testing.assert_array_equal(again, expected)


@pytest.mark.parametrize(
    ("settings", "is_float"),
    [
        ({"texture_limit_render": "128"}, False),
        ({"texture_limit_render": "128"}, True),
        ({"texture_limit_render": "256", "texture_resolution_render": 0.4}, False),
        ({"texture_limit_render": "128", "texture_resolution_render": 0.6}, False),
    ],
)
def test_a_texture_limit(scene, settings, is_float):
    if not all(hasattr(scene.cycles, name) for name in settings):
        pytest.skip("this Blender has no such setting")
    corner = N("VectorMath", operation="MULTIPLY", _0=N("TexCoord", "Generated"), _1=(0.06, 0.6, 1))
    texture = N("TexImage", Vector=corner, image=picture((301, 27), float_buffer=is_float))
    stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), 1), material(N("Emission", Color=texture))))
    stage.camera((0, 0, 2), type="ORTHO", ortho_scale=2)
    stage.configure(scene.render, use_simplify=True, use_persistent_data=True)
    whole = render("PHYSICAL", **QUICK)
    stage.configure(scene.cycles, **settings)
    assert gap(render("PHYSICAL", **QUICK), whole).max() > 0.1
    assert_matches_cycles(**QUICK)


def test_the_viewport_has_a_texture_limit_of_its_own(scene):
    scene.render.use_simplify = True
    stage.configure(scene.cycles, texture_limit="512", texture_limit_render="128")
    assert texture_limit_of(bpy.context.evaluated_depsgraph_get()).longest_side == 512
