"""Motion blur against Cycles'."""

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.scene.shapes import sphere

from .oracle import assert_matches_cycles, gap, render, still_life

SMALL = {"size": (48, 32), "samples": 256}


@pytest.fixture
def things(scene):
    scene.render.use_motion_blur, scene.frame_current = True, 2
    return still_life()


def swing(thing, path="location", by=(3, 0, 0)):
    at = np.array(getattr(thing, path))
    stage.animate(thing, path, {1: at - by, 2: at, 3: at + by})


def assert_is_blurred_as_in_cycles(scene):
    assert_matches_cycles(**SMALL)
    blurred, scene.render.use_motion_blur = render("PHYSICAL", **SMALL), False
    assert gap(render("PHYSICAL", **SMALL), blurred).max() > 0.08


@pytest.mark.parametrize("position", ["START", "CENTER", "END"])
def test_objects_that_move_and_turn(scene, things, position):
    swing(things[0]), swing(things[1], "rotation_euler", (0, 3, 2))
    stage.configure(scene.render, motion_blur_position=position, motion_blur_shutter=0.8)
    assert_is_blurred_as_in_cycles(scene)
    assert (scene.frame_current, scene.frame_subframe) == (2, 0)


@pytest.mark.parametrize("what", ["turn", "zoom"])
def test_the_camera(scene, things, what):
    if what == "turn":
        swing(scene.camera, "rotation_euler", (0, 0.3, 0.2))
    else:
        stage.animate(scene.camera.data, "lens", {1: 35, 2: 50, 3: 90})
    assert_is_blurred_as_in_cycles(scene)


def test_a_deforming_mesh_and_a_shutter_curve(scene, things):
    ball = things[0]
    stage.morph(ball, sphere(3).positions * (0.3, 1, 2) + (-4, 0, 1), 1, 3)
    curve = scene.render.motion_blur_shutter_curve
    for point in curve.curves[0].points:
        point.location.y = point.location.x
    curve.update()
    assert_is_blurred_as_in_cycles(scene)


def test_curled_hair_on_a_deforming_mesh(scene, things):
    ball = things[0]
    stage.morph(ball, np.add(sphere(3).positions, (-4, 0, 1)), 1, 3)
    ball.show_instancer_for_render = False
    stage.configure(
        ball.modifiers.new("Fur", "PARTICLE_SYSTEM").particle_system.settings,
        type="HAIR", count=101, hair_length=1, radius_scale=0.15, render_step=2,
        child_type="SIMPLE", rendered_child_count=1, kink="CURL",
    )  # fmt: skip
    assert_is_blurred_as_in_cycles(scene)


def test_a_velocity_attribute(scene, things):
    data = things[0].data
    speeds = np.tile(np.float32([-80, 0, 20]), len(data.vertices))
    data.attributes.new("velocity", "FLOAT_VECTOR", "POINT").data.foreach_set("vector", speeds)
    assert_is_blurred_as_in_cycles(scene)


def test_particles_that_are_born_meanwhile(scene, things):
    ball, head = things
    system = ball.modifiers.new("Spray", "PARTICLE_SYSTEM").particle_system.settings
    stage.configure(
        system, count=24, frame_start=1, frame_end=6, normal_factor=25, particle_size=0.3,
        render_type="OBJECT", instance_object=head,
    )  # fmt: skip
    for frame in (1, 2, 3, 4, 3):
        scene.frame_set(frame)
    assert_is_blurred_as_in_cycles(scene)


def test_an_objects_own_settings(scene, things):
    swing(things[0]), swing(things[1], "rotation_euler", (0, 0, 14))
    things[0].cycles.use_motion_blur, things[1].cycles.motion_steps = False, 3
    assert_is_blurred_as_in_cycles(scene)


@pytest.mark.parametrize(("engine", "samples"), [("WHITTED", 2), ("FAST", 4), ("PHYSICAL", 4)])
def test_few_samples_leave_no_ghosts(scene, things, engine, samples):
    swing(things[0], by=(6, 0, 0))
    few, many = (render(engine, samples=count, size=(131, 93)) for count in (samples, 64))
    scene.render.use_motion_blur = False
    assert gap(few, many, 8).max() < 0.06 < gap(render(engine, size=(131, 93)), many, 8).max() / 2


@pytest.mark.parametrize(("duration", "border"), [(0, 0), (0.3, 0.25)])
def test_a_rolling_shutter(scene, things, duration, border):
    swing(things[0], by=(9, 0, 0)), swing(scene.camera, "rotation_euler", (0, 0, 0.3))
    stage.configure(scene.render, use_border=True, border_min_y=border)
    together = render("PHYSICAL", size=(48, 32))
    stage.configure(scene.cycles, rolling_shutter_type="TOP", rolling_shutter_duration=duration)
    theirs, ours = (render(each, size=(48, 32)) for each in ("CYCLES", "PHYSICAL"))
    assert gap(ours, theirs).max() < 0.05 < gap(together, theirs).max() / 2


@pytest.mark.parametrize("engine", ["WHITTED", "FAST"])
def test_a_rolling_shutter_exposes_every_pixel(scene, things, engine):
    swing(things[0], by=(1e-3, 0, 0))
    together = render(engine, samples=4, size=(35, 27))
    stage.configure(scene.cycles, rolling_shutter_type="TOP", rolling_shutter_duration=0.5)
    assert abs(render(engine, samples=4, size=(35, 27)) - together).mean() < 1e-3


def test_persistent_data_changes_no_pixel(scene, things):
    swing(things[1])
    stage.morph(things[0], sphere(3).positions * (0.3, 1, 2), 1, 4)
    expected = render(samples=2)
    scene.render.use_persistent_data = True
    for frame in (3, 2, 2):
        scene.frame_set(frame)
        again = render(samples=2)
    np.testing.assert_array_equal(again, expected)
    assert bpy.context.scene.frame_current == 2
