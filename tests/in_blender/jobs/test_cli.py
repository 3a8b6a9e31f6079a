import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import bpy
import pytest

import stagecraft as stage
from gridray.cli import main
from gridray.cli.output import output_of
from gridray.protocol.job import Job
from window.application import find_blender

from ..oracle import TEST_BLENDS, read_picture, still_life


@pytest.fixture
def shot(tmp_path, scene):
    still_life()
    scene.render.resolution_x, scene.render.resolution_y, scene.frame_end = 32, 24, 3
    path = tmp_path / "Szene ä.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    return str(path)


def test_frames_and_stats_from_a_process_of_its_own(shot, tmp_path):
    command = ["render", shot, "-o", "out/f_##.PNG", "--frames", "2..3", "--stats", "s.json"]
    settings = ["--set", "lighting=physical", "--set", "samples=2"]
    subprocess.run(
        [sys.executable, "-m", "gridray", *command, *settings],
        cwd=tmp_path,
        check=True,
        timeout=120,
    )
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["f_02.PNG", "f_03.PNG"]
    assert read_picture(tmp_path / "out/f_03.PNG").shape == (24, 32, 4)
    first, second = json.loads((tmp_path / "s.json").read_text())
    assert (first["frame"], second["frame"], second["meshes_built"]) == (2, 3, 0)
    assert first["rays"] > 2 * 32 * 24
    assert all(
        first[name] > 0
        for name in ("export_s", "build_s", "trace_s", "steps_per_ray", "tests_per_ray")
    )


def test_a_frame_of_the_sequencer_alone_names_no_device(shot, scene, tmp_path, capfd):
    editor = scene.sequence_editor_create()
    strips = editor.strips if hasattr(editor, "strips") else editor.sequences
    bpy.data.images.new("Card", 32, 24).save(filepath=str(tmp_path / "card.png"))
    strips.new_image("Card", str(tmp_path / "card.png"), 1, 1)
    bpy.ops.wm.save_as_mainfile(filepath=shot)
    assert main(["render", shot, "-o", str(tmp_path / "one.png")]) == 0
    said = "".join(capfd.readouterr())
    assert "Saved" in said and "renders on" not in said


def test_the_default_frames_follow_the_output_name(shot, tmp_path):
    assert main(["render", shot, "-o", str(tmp_path / "all#.jpg")]) == 0
    assert main(["render", shot, "-o", str(tmp_path / "one.exr")]) == 0
    assert len(list(tmp_path.glob("all?.jpg"))) == 3
    assert (tmp_path / "one.exr").read_bytes()[:4] == b"v/1\x01"


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--set", "sample=2"], 'no setting "sample"'),
        (["--format", "jpg"], "is no JPEG file"),
        (["--blender", "./nothing"], "is no program"),
        (["--frames", "1..2"], "Put a # in its name"),
        (["-o", "x.doc"], "names no picture format"),
        (["-o", "x_##.mp4"], "is one movie of all frames"),
    ],
)
def test_bad_options_are_named(shot, tmp_path, capsys, more, message):
    assert main(["render", shot, "-o", str(tmp_path / "x.png"), *more]) == 1
    assert message in capsys.readouterr().err


def test_missing_damaged_and_cameraless_files_are_named(tmp_path, capsys):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "blind.blend"))
    with shutil.copy(TEST_BLENDS / "rig.blend", tmp_path / "cut.blend").open("r+b") as file:
        file.truncate(9000)
    for name, message in (
        ("absent", 'absent.blend" was not found'),
        ("cut", 'cut.blend" could not be read'), ("blind", "has no camera"),
    ):  # fmt: skip
        assert main(["render", str(tmp_path / f"{name}.blend"), "-o", str(tmp_path / "x.png")]) == 1
        assert message in capsys.readouterr().err
    assert not list(tmp_path.glob("*.png*"))


def test_scripts_run_only_when_asked_for(tmp_path, scene, capsys):
    still_life()
    script = bpy.data.texts.new("hello.py")
    script.write(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    script.use_module = True
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "s.blend"))
    command = ["render", str(tmp_path / "s.blend"), "-o", str(tmp_path / "x.png"), "--size", "8x8"]
    assert main(command) == 0
    assert "add --allow-scripts" in capsys.readouterr().err
    assert not (tmp_path / "ran").exists()
    assert main([*command, "--allow-scripts"]) == 0
    assert not capsys.readouterr().err
    assert (tmp_path / "ran").exists()


def test_a_failed_frame_spares_the_others_and_a_warning_comes_once(tmp_path, scene, capsys):
    still_life()
    bpy.context.view_layer.use_pass_shadow = True
    stage.animate(scene.camera, "scale", {1: (1, 1, 1), 2: (0, 0, 0), 3: (1, 1, 1)})
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "s.blend"))
    more = ["-o", str(tmp_path / "out/#"), "--format", "png", "--size", "8x8", "--frames", "1..4"]
    assert main(["render", str(tmp_path / "s.blend"), *more]) == 1
    said = capsys.readouterr().err
    assert 'Frame 2 failed. Camera "Camera" has a scale of zero' in said
    assert said.count("passes that are not rendered") == 1
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["1.png", "3.png", "4.png"]


@pytest.mark.skipif(not find_blender(), reason="needs the Blender application")
def test_an_installed_blender_renders(tmp_path):
    more = ["-o", str(tmp_path / "x.png"), "--size", "16x9", "--blender", find_blender()]
    assert main(["render", str(TEST_BLENDS / "rig.blend"), *more]) == 0
    assert read_picture(tmp_path / "x.png").std() > 0.05


def test_both_eyes_are_guarded_and_resumed(tmp_path, scene, capsys):
    still_life()
    scene.render.use_multiview, scene.camera.data.stereo.interocular_distance = True, 1
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "s.blend"))
    out = tmp_path / "out"
    command = ["render", str(tmp_path / "s.blend"), "-o", "//out/#.png", "--size", "16x12"]
    assert main([*command, "--frames", "1..2"]) == 0
    assert not capsys.readouterr().err
    left, right = (read_picture(out / f"2_{side}.png") for side in "LR")
    assert abs(left - right).mean() > 0.01
    (out / "2_R.png").rename(out / ".2_L.png.0123abcd_R.part")
    assert main([*command, "--frames", "1..2", "--resume"]) == 0
    assert "1 of 2 frames are whole" in capsys.readouterr().out
    assert sorted(each.stem for each in out.iterdir()) == ["1_L", "1_R", "2_L", "2_R"]
    assert (read_picture(out / "2_R.png") == right).all()


@pytest.mark.parametrize("frame", [-2, 7, 12345])
@pytest.mark.parametrize(
    "text", ["//frames/x_#.png", "//../x_###_a.png", "//out/", "//#a/##_###.png"]
)
def test_frames_are_named_as_blender_names_them(shot, scene, text, frame):
    scene.render.filepath = text
    job = Job(shot, str(output_of(text, "PNG", Path(shot)).pictures))
    assert str(job.path_of(frame)) == os.path.normpath(scene.render.frame_path(frame=frame))


def test_doctor(capsys):
    assert main(["doctor"]) == 0
    assert "AUTO chooses" in capsys.readouterr().out
