"""Temporal Denoising in Blender: which frames a picture depends on, and what it costs."""

import sys
import time
from dataclasses import replace

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.blender.batch import farm
from gridray.blender.export.cameras.view import View
from gridray.blender.viewport.worker import Order, Worker
from gridray.scene import Camera, Settings
from gridray.tracer import Renderer
from rooms import error, furnished_room

from .jobs.test_shot import SIMULATIONS
from .oracle import choose, read_picture, save_as, still_life


@pytest.fixture
def ball(scene):
    """Nine frames in which it moves and swells."""
    made, _ = still_life()
    choose("PHYSICAL", samples=2, size=(40, 30), diffuse=1)
    save_as("OPEN_EXR")
    scene.gridray.use_temporal_denoising, scene.frame_end = True, 9
    stage.animate(made, "location", {1: (1, 0, 1), 9: (2, 0, 1)})
    stage.morph(made, [1.3 * each.co for each in made.data.vertices], 1, 9)
    return made


@pytest.fixture
def traced(monkeypatch):
    """The seed of each frame that is begun."""
    seeds, begin = [], Renderer.begin
    monkeypatch.setattr(
        Renderer, "begin", lambda *given: seeds.append(given[2].seed) or begin(*given)
    )
    return seeds


def animation(folder, suffix=""):
    scene = bpy.context.scene
    scene.render.filepath = f"{folder}/#"
    bpy.ops.render.render(animation=True)
    frames = range(scene.frame_start, scene.frame_end + 1, scene.frame_step)
    return {frame: read_picture(folder / f"{frame}{suffix}.exr") for frame in frames}


def still(folder, frame, suffix=""):
    bpy.context.scene.frame_set(frame)
    bpy.context.scene.render.filepath = f"{folder}/still"
    bpy.ops.render.render(write_still=True)
    return read_picture(folder / f"still{suffix}.exr")


@pytest.mark.parametrize(
    "render",
    [
        {},
        {"use_persistent_data": True},
        {"use_persistent_data": True, "use_motion_blur": True, "motion_blur_position": "START"},
        {"use_multiview": True},
    ],
    ids=lambda each: " ".join(each),
)
def test_each_frame_is_traced_once_and_equals_that_frame_alone(
    tmp_path, scene, ball, traced, render
):
    stage.configure(scene.render, **render)
    suffix = "_R" * scene.render.use_multiview
    frames = animation(tmp_path, suffix)
    assert len(set(traced)) == 9 and len(traced) == 9 * (2 if suffix else 1)
    for number in (9, 1, 5):
        np.testing.assert_array_equal(still(tmp_path, number, suffix), frames[number])
    assert scene.frame_current == 5


def test_an_edit_between_two_stills_reaches_the_whole_window(tmp_path, scene, ball):
    scene.render.use_persistent_data = True
    still(tmp_path, 4)
    bpy.data.lights[0].energy *= 1.05  # too little for the window to notice
    kept = still(tmp_path, 5)
    scene.render.use_persistent_data = False
    np.testing.assert_array_equal(kept, still(tmp_path, 5))


def test_freestyles_lines_make_up_for_the_window(tmp_path, scene, ball, monkeypatch):
    counts, begin = [], Renderer.begin
    monkeypatch.setattr(
        Renderer, "begin", lambda *given: counts.append(given[2].samples) or begin(*given)
    )
    scene.render.use_freestyle = True
    scene.view_layers[0].freestyle_settings.linesets[0].linestyle = bpy.data.linestyles.new("Ink")
    still(tmp_path, 1)
    assert counts == [2, 2, 2, 2, 14]


def test_a_window_ends_at_a_cut(tmp_path, scene, ball):
    first, second = scene.camera, stage.camera((1.2, -7, 3.2), (0, 0, 0.8))
    scene.frame_start = 5
    expected = still(tmp_path, 5)
    scene.frame_start = 1
    assert not np.array_equal(still(tmp_path, 5), expected)
    for frame, camera in (1, first), (5, second):
        scene.timeline_markers.new("Cut", frame=frame).camera = camera
    np.testing.assert_array_equal(animation(tmp_path)[5], expected)


def test_a_farms_chunk_has_the_pixels_of_the_whole_range(tmp_path, scene, ball, monkeypatch):
    whole = animation(tmp_path)
    farm.note_ranges()  # as on loading the file
    monkeypatch.setattr(farm, "is_command_line_render", lambda: True)
    monkeypatch.setattr(sys, "argv", ["blender", "-b", "shot.blend", "-s", "4", "-e", "5", "-a"])
    scene.frame_start, scene.frame_end = 4, 5
    for number, pixels in animation(tmp_path).items():
        np.testing.assert_array_equal(pixels, whole[number])


def test_a_job_has_the_same_pixels_and_traces_a_run_once(tmp_path, ball, open_shot, traced):
    whole = animation(tmp_path)
    shot = open_shot()
    assert shot.opened().figures["overhead"] == 7
    traced.clear()
    for number in (5, 6, 7):
        assert not shot.render(number, str(tmp_path / "job.exr")).error
        np.testing.assert_array_equal(read_picture(tmp_path / "job.exr"), whole[number])
    assert len(traced) == 9


@pytest.mark.parametrize("simulate", SIMULATIONS)
def test_a_job_plays_a_simulation_through_the_window(tmp_path, ball, open_shot, simulate):
    ball.animation_data_clear()
    simulate(ball)
    open_shot()
    bpy.ops.ptcache.bake_all(bake=True)
    for frame in range(1, 10):  # this fills a simulation zone's cache
        bpy.context.scene.frame_set(frame)
    expected, shot = animation(tmp_path), open_shot()
    for number in (2, 3, 4, 8, 1, 6):
        shot.render(number, str(tmp_path / "job.exr"))
        np.testing.assert_array_equal(
            read_picture(tmp_path / "job.exr"), expected[number], str(number)
        )


def test_blender_does_not_look_ahead_of_a_simulation_that_is_not_baked(
    tmp_path, scene, ball, traced, reports
):
    SIMULATIONS[1](ball)
    still(tmp_path, 1)
    assert len(traced) == 1 and any('Bake "Mesh"' in each for each in reports)
    bpy.ops.ptcache.bake_all(bake=True)
    still(tmp_path, 1)
    assert len(traced) == 5


def test_a_viewport_keeps_its_light_across_a_move_and_not_across_an_edit(cpu, monkeypatch):
    settings, room, shown = Settings.raw("PHYSICAL", 32), furnished_room(), []
    monkeypatch.setattr(
        Worker, "latest", property(lambda _: None, lambda _, new: shown.append(new)), False
    )
    monkeypatch.setattr("gridray.blender.viewport.pace._SECONDS", 99)  # drafts are sharp

    def results_of(scene, camera):
        shown.clear()
        worker.submit(
            Order(scene, "", View(camera, (0, 0), camera.size), settings, ("CPU", 0), False)
        )
        while not (shown and shown[-1].is_final):
            time.sleep(0.01)
        return [each.pixels for each in shown]

    worker, moved = (
        Worker(),
        Camera.looking_at((0.04, -0.96, 0.02), (0, 0, -0.2), room.camera.size, 1.7),
    )
    try:
        results_of(room, room.camera)
        after_move, after_edit = results_of(room, moved), results_of(replace(room), moved)
    finally:
        worker.stop()
    np.testing.assert_array_equal(after_move[-1], after_edit[-1])
    assert error(after_move[0], after_edit[-1]) < 0.5 * error(after_edit[0], after_edit[-1])
