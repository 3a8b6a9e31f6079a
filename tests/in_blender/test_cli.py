import json
import shutil
import subprocess
import sys

import bpy
import pytest

from gridray.cli import main

from .oracle import TEST_BLENDS, read_picture, still_life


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


def test_the_default_frames_follow_the_output_name(shot, tmp_path):
    assert main(["render", shot, "-o", str(tmp_path / "all#.jpg")]) == 0
    assert main(["render", shot, "-o", str(tmp_path / "one.exr")]) == 0
    assert len(list(tmp_path.glob("all?.jpg"))) == 3
    assert (tmp_path / "one.exr").read_bytes()[:4] == b"v/1\x01"


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--set", "sample=2"], 'no setting "sample"'),
        (["--set", "samples=0"], "whole number from 1"),
        (["--set", "grid_density=nan"], "number from 0"),
        (["--set", "device=TPU"], "one of AUTO, CUDA, CPU"),
        (["--frames", "1..2"], "Put a # in its name"),
        (["-o", "x.doc"], "names no picture format"),
    ],
)
def test_bad_options_are_named(shot, tmp_path, capsys, more, message):
    assert main(["render", shot, "-o", str(tmp_path / "x.png"), *more]) == 1
    assert message in capsys.readouterr().err


def test_missing_damaged_and_cameraless_files_are_named(tmp_path, capsys):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "blind.blend"))
    (tmp_path / "text.blend").write_text("hello")
    with shutil.copy(TEST_BLENDS / "rig.blend", tmp_path / "cut.blend").open("r+b") as file:
        file.truncate(9000)
    for name, message in (
        ("absent", 'absent.blend" was not found'), ("text", 'text.blend" could not be read'),
        ("cut", 'cut.blend" could not be read'), ("blind", "has no camera"),
    ):  # fmt: skip
        assert main(["render", str(tmp_path / f"{name}.blend"), "-o", str(tmp_path / "x.png")]) == 1
        assert message in capsys.readouterr().err
    assert not list(tmp_path.glob("*.png*"))


def test_doctor(capsys):
    assert main(["doctor"]) == 0
    assert "AUTO chooses" in capsys.readouterr().out
