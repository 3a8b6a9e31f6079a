"""Blender's own command line, and a GPU that gives out."""

import os
import re
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest

import gridray
from gridray.blender.batch import farm
from gridray.protocol.intact import is_whole
from window.application import find_blender

from ..oracle import TEST_BLENDS, choose, read_picture, render, still_life

QUICK = {"samples": 1, "size": (32, 24)}


@pytest.fixture
def on_a_farm(monkeypatch):
    monkeypatch.setattr(farm, "is_command_line_render", lambda: True)


def render_frames(folder, first, last):
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end, scene.render.filepath = first, last, f"{folder}/#"
    bpy.ops.render.render(animation=True)


def test_settings_after_the_dashes_are_used_and_leave_the_scene_alone(scene, monkeypatch, figures):
    still_life()
    expected = render("PHYSICAL", samples=2, size=QUICK["size"])
    scene.gridray.device = "CUDA"
    line = "-b -- --other 1 --gridray-device cpu --gridray-set samples=2 --gridray-set=lighting=PHYSICAL"
    monkeypatch.setattr(sys, "argv", line.split())
    np.testing.assert_array_equal(render(**QUICK), expected)
    assert (scene.gridray.samples, scene.gridray.device) == (1, "CUDA")
    monkeypatch.setattr(sys, "argv", ["--", "--gridray-samples", "4"])
    with pytest.raises(RuntimeError, match='"--gridray-samples 4" is not understood'):
        render(**QUICK)


def test_progress_is_laid_out_as_farms_read_it(overrides):
    still_life()
    lines = []
    overrides["update_stats"] = lambda _, line: lines.append(line)
    render(samples=3)
    assert lines[-1].endswith(" | Whitted | Scene, ViewLayer | Sample 3/3")


@pytest.mark.parametrize(("line", "built"), [("-P a.py -f 1..2", 0), ("-f 1 -P a.py -f 2", 3)])
def test_single_frames_of_a_command_line_share_their_grids_unless_a_script_comes_between(
    tmp_path, monkeypatch, figures, on_a_farm, line, built
):
    monkeypatch.setattr(sys, "argv", line.split())
    still_life()
    choose("WHITTED", **QUICK)
    for frame in (1, 2):
        render_frames(tmp_path, frame, frame)
    assert [each["meshes_built"] for each in figures] == [3, built]


def test_a_frame_that_was_cut_short_ends_a_farms_blender(tmp_path, monkeypatch, on_a_farm):
    still_life()
    choose("WHITTED", **QUICK)
    exits = []
    monkeypatch.setattr(farm.os, "_exit", exits.append)
    monkeypatch.setattr(farm.Path, "rmdir", lambda _: None)  # this Blender goes on

    def cut(scene, _):
        if scene.frame_current == 2:
            os.truncate(tmp_path / "2.png", 300)

    bpy.app.handlers.render_write.insert(0, cut)  # until the next file is loaded
    render_frames(tmp_path, 1, 2)
    assert exits == [1]
    assert [path.name for path in tmp_path.iterdir()] == ["1.png"]


def _small_gpu(gpu):
    gpu.reset(free_bytes=1 << 16)
    return "ran out of memory", 0


def _gpu_that_breaks(gpu):
    def break_in_frame_two(_):
        if bpy.context.scene.frame_current >= 2:
            gpu.sticky_error = 700

    gpu.refuse = break_in_frame_two
    return "failed: a kernel has crashed", 1


@pytest.mark.parametrize("persistent", [False, True])
@pytest.mark.parametrize("make_gpu", [_small_gpu, _gpu_that_breaks])
def test_auto_finishes_on_the_cpu(tmp_path, scene, gpu, figures, reports, make_gpu, persistent):
    still_life()
    scene.gridray.device = "CPU"
    expected = render(**QUICK)
    cause, on_gpu = make_gpu(gpu)
    scene.gridray.device, scene.render.use_persistent_data = "AUTO", persistent
    render_frames(tmp_path, 1, 3)
    kinds = [each["device"].split()[0] for each in figures[1:]]
    assert kinds == ["CUDA"] * on_gpu + ["CPU"] * (3 - on_gpu)
    assert sum(bool(re.search(f"{cause}.*the CPU finishes", text)) for text in reports) == 1
    for frame in (1, 2, 3):
        np.testing.assert_array_equal(read_picture(tmp_path / f"{frame}.exr"), expected)


def test_a_gpu_that_was_asked_for_is_not_replaced(scene, gpu):
    still_life()
    _small_gpu(gpu)
    scene.gridray.device = "CUDA"
    with pytest.raises(
        RuntimeError, match=r"does not fit on the GPU: CUDA \(Mock GPU\) needs 1 MiB more"
    ):
        render(**QUICK)


FARM_LINES = {
    "Flamenco": "-b -y FILE --scene Scene --python-expr "
    "__import__('bpy').context.scene.render.use_overwrite=False "
    "--render-output f# --render-format PNG --render-frame 1..2",
    "OpenCue": "-b -noaudio FILE -o f# -F PNG -s 1 -e 2 -a",
    "Deadline": "-b FILE -t 1 -x 1 -o f# -s 1 -e 2 -a",
}


@pytest.mark.skipif(not find_blender(), reason="needs the Blender application")
@pytest.mark.parametrize("manager", FARM_LINES)
def test_a_farms_line_in_the_application(tmp_path, manager):
    folder = str(Path(gridray.__file__).parents[1])
    load = f"import sys; sys.path.append({folder!r}); import gridray; gridray.register()"
    shrink = "import bpy; bpy.context.scene.render.resolution_percentage = 3"
    before, after = (part.split() for part in FARM_LINES[manager].split("FILE"))
    command = [find_blender(), "--factory-startup", "--python-expr", load, *before]
    command += [TEST_BLENDS / "rig.blend", "--python-expr", shrink, *after]

    def run(*more):
        return subprocess.run(
            [*command, *more], cwd=tmp_path, capture_output=True, text=True, timeout=60,
            env={name: value for name, value in os.environ.items() if name != "OCIO"},  # bpy's own
        )  # fmt: skip

    assert run("--", "--gridray-device", "none").returncode == 1
    assert not list(tmp_path.glob("*.png"))
    done = run()
    assert done.returncode == 0
    assert (done.stdout.count("Sample 8/8"), done.stdout.count("Saved: '")) == (2, 2)
    assert all(is_whole(tmp_path / f"f{frame}.png") for frame in (1, 2))
