"""`gridray render -o shot.mp4`. Blender's sequencer and its sound library read the movies back."""

import json
import wave

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.cli import main
from gridray.errors import GridrayError
from gridray.jobs.worker import Worker
from gridray.protocol.job import Job

from ..oracle import choose, read_picture, still_life
from ..wiring import N, wire


def strips_of(scene):
    editor = scene.sequence_editor_create()
    return editor.strips if hasattr(editor, "strips") else editor.sequences


def frames_of(movie):
    """As they are shown, and how many a second."""
    scene = stage.new_scene()
    strip = strips_of(scene).new_movie("Movie", str(movie), 1, 1)
    scene.view_settings.view_transform, scene.frame_end = "Standard", strip.frame_duration
    stage.configure(
        scene.render, resolution_x=strip.elements[0].orig_width, filepath=f"{movie}.read/#",
        resolution_y=strip.elements[0].orig_height,
    )  # fmt: skip
    bpy.ops.render.render(animation=True)
    return [read_picture(f"{movie}.read/{n + 1}.png") for n in range(scene.frame_end)], strip.fps


@pytest.fixture
def fade(scene):
    """Each frame is brighter than the one before."""
    still_life()
    choose("WHITTED", samples=2, size=(64, 48))
    sky = wire(scene.world, N("Background", Color=(0.5, 0.6, 0.9, 1))).node_tree.nodes[-1]
    stage.animate(sky.inputs["Strength"], "default_value", {n: 2.0**n / 20 for n in range(1, 7)})
    scene.frame_start, scene.frame_end, scene.render.fps = 2, 5, 12
    scene.view_settings.exposure = -1


def test_a_movie_is_its_frames_and_resumes(tmp_path, fade, capsys):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "s.blend"))
    movie, folder = tmp_path / "{cut}/shot.mp4", tmp_path / "{cut}/shot.frames"
    command = ["render", str(tmp_path / "s.blend"), "-o", "//{cut}/shot.mp4", "--size", "65x49"]
    assert main([*command, "--frames", "2,4"]) == 0
    assert "65 x 49 is cut to 64 x 48" in capsys.readouterr().err
    assert main([*command, "--resume", "--stats", "//stats.json"]) == 0
    assert [each["frame"] for each in json.loads((tmp_path / "stats.json").read_text())] == [3, 5]
    assert sorted(movie.parent.iterdir()) == [folder, movie]
    shown, rate = frames_of(movie.rename(tmp_path / "shot.mp4"))
    pictures = [read_picture(path)[:48, :64] for path in sorted(folder.iterdir())]
    assert rate == 12 and len(shown) == len(pictures) == 4
    assert min(abs(np.diff(pictures, axis=0)).mean(axis=(1, 2, 3))) > 0.02
    assert max(abs(np.subtract(shown, pictures)).mean(axis=(1, 2, 3))) < 0.012


@pytest.fixture
def make_movie(tmp_path, open_shot):
    def make(frames, name):
        shot, pictures = open_shot("#.png"), [str(tmp_path / f"{frame}.png") for frame in frames]
        for frame, picture in zip(frames, pictures, strict=True):
            shot.render(frame, picture)
        return shot.make_movie(frames, pictures, str(tmp_path / name), (tmp_path / name).suffix)

    return make


@pytest.mark.parametrize("name", ["a.mov", "a.mkv", "a.webm"])
def test_other_containers(tmp_path, fade, make_movie, name):
    assert not make_movie([1, 2, 3], name).error
    assert len(frames_of(tmp_path / name)[0]) == 3


def test_a_movie_has_the_scenes_sound_in_its_place(tmp_path, scene, fade, make_movie):
    aud = pytest.importorskip("aud")
    with wave.open(str(tmp_path / "beep.wav"), "wb") as beep:
        beep.setparams((1, 2, 48_000, 0, "NONE", ""))
        beep.writeframes((np.sin(np.arange(48_000) / 9) * 20_000).astype("<i2").tobytes())
    strips_of(scene).new_sound("Beep", str(tmp_path / "beep.wav"), 1, 5)
    outcome = make_movie([3, 4, 5, 6], "a.mov")
    assert not (outcome.error or outcome.warnings)
    sound = aud.Sound(str(tmp_path / "a.mov"))
    start = np.argmax(abs(sound.data()[:, 0]) > 0.1) / sound.specs[0]
    assert start * 12 == pytest.approx(2, abs=0.4)
    assert "has no sound" in make_movie([3, 5], "b.mov").warnings[0]


def test_a_movie_that_fails_leaves_the_one_before(tmp_path, fade):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "s.blend"))
    (tmp_path / "out").mkdir()
    (movie := tmp_path / "out/a.mp4").write_text("an earlier movie")
    worker = Worker(Job(str(tmp_path / "s.blend"), str(tmp_path / "#.png")))
    try:
        with pytest.raises(GridrayError, match=r"1\.png"):
            worker.make_movie([1], "", movie)
    finally:
        worker.close()
    assert [each.read_text() for each in movie.parent.iterdir()] == ["an earlier movie"]


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="this Blender has no ProRes")
def test_a_movie_keeps_its_alpha_profile_and_bits(tmp_path, scene, fade):
    render, image = scene.render, scene.render.image_settings
    if hasattr(image, "media_type"):
        image.media_type = "VIDEO"
    render.film_transparent, image.file_format, scene.frame_end = True, "FFMPEG", 3
    stage.configure(render.ffmpeg, format="QUICKTIME", codec="PRORES", ffmpeg_prores_profile="4444")
    stage.configure(image, color_mode="RGBA", color_depth="10")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "s.blend"))
    assert main(["render", str(tmp_path / "s.blend"), "-o", "//shot.mov"]) == 0
    assert b"ap4h" in (tmp_path / "shot.mov").read_bytes()
    frame = bpy.data.images.load(str(tmp_path / "shot.frames/0002.png"))
    movie = bpy.data.images.load(str(tmp_path / "shot.mov"))
    alphas = [np.array(each.pixels)[3::4] for each in (frame, movie)]
    assert frame.is_float and alphas[0].min() == 0 and abs(alphas[0] - alphas[1]).max() < 0.02
