"""`--resume` keeps only the frames that this very job would make."""

import json
import os

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.cli import main
from gridray.cli.output import output_of
from gridray.protocol.job import FORMATS
from gridray.protocol.provenance import is_current, record

from ..oracle import choose, read_picture, still_life
from ..procedurals.test_terrain_objects import add_terrain


@pytest.fixture
def resume(tmp_path, scene):
    """Runs a job, and returns the frames that it rendered."""
    still_life()
    choose("WHITTED", samples=1, size=(16, 12))
    scene.frame_end = 2

    def run(*options, status=0):
        command = ["render", str(tmp_path / "s.blend"), "-o", "//f#.png", "--resume"]
        assert main([*command, "--stats", "//stats.json", *options]) == status
        return [each["frame"] for each in json.loads((tmp_path / "stats.json").read_text())]

    return run


def save(folder):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "s.blend"))


def test_frames_of_another_size_or_file_are_stale(tmp_path, resume):
    save(tmp_path)
    assert resume("--size", "20x10") == [1, 2]
    assert resume("--frames", "2") == [2]
    assert resume("--threads", "1", "--set", "device=CPU") == [1]
    bpy.data.objects["Ball"].location.z += 1
    save(tmp_path)
    assert resume() == [1, 2]


def test_blenders_own_frames_are_kept_if_they_are_newer_than_the_file(tmp_path, scene, resume):
    save(tmp_path)
    scene.render.filepath = str(tmp_path / "f#.png")
    bpy.ops.render.render(animation=True)
    os.utime(tmp_path / "f1.png", (1e9, 1e9))
    assert resume() == [1]


def test_a_missing_terrain_fails_its_frames_and_replaces_none(tmp_path, resume, capsys):
    add_terrain(tmp_path / "land.tif", np.zeros((9, 9)))
    save(tmp_path)
    resume()
    good = (tmp_path / "f1.png").read_bytes()
    (tmp_path / "land.tif").unlink()
    assert resume(status=1) == [] and (tmp_path / "f1.png").read_bytes() == good
    assert "land.tif was not found" in capsys.readouterr().err


def test_saving_a_packed_file_names_what_is_not_packed(tmp_path, capsys):
    add_terrain(tmp_path / "land.tif", np.zeros((9, 9)))
    for is_packed, count in ((False, 0), (True, 1), (True, 0)):
        bpy.data.use_autopack = is_packed
        save(tmp_path)
        assert capsys.readouterr().out.count("Send land.tif") == count


def test_a_damaged_file_of_a_file_output_node_is_made_again(tmp_path, scene, resume):
    if bpy.app.version >= (5,):
        tree = scene.compositing_node_group = bpy.data.node_groups.new("Comp", "CompositorNodeTree")
        writer = tree.nodes.new("CompositorNodeOutputFile")
        stage.configure(writer, directory="//extra", file_name="#").file_output_items.new(
            "RGBA", "Image"
        )
    else:
        tree = stage.node_tree(scene)
        writer = stage.configure(tree.nodes.new("CompositorNodeOutputFile"), base_path="//extra")
    tree.links.new(tree.nodes.new("CompositorNodeRLayers").outputs[0], writer.inputs[0])
    save(tmp_path)
    resume()
    _, second = sorted((tmp_path / "extra").iterdir())
    second.write_bytes(second.read_bytes()[:100])
    assert resume() == [2]


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_takes_a_note_and_keeps_its_pixels(tmp_path, open_shot, name):
    still_life()
    choose("WHITTED", samples=1, size=(50, 37))
    bpy.context.view_layer.use_pass_z = True
    path = tmp_path / f"frame{FORMATS[name][0]}"
    open_shot(path.name, format=name).render(1, str(path))
    bpy.utils.expose_bundled_modules()
    oiio = pytest.importorskip("OpenImageIO")
    before = oiio.ImageInput.open(str(path)).read_image("float")
    record(path, path, "mine", [])
    assert is_current(path, "mine", None) and not is_current(path, "another", 0)
    np.testing.assert_array_equal(oiio.ImageInput.open(str(path)).read_image("float"), before)
    assert "MULTI" in name or read_picture(path).shape == (37, 50, 4)


def test_a_percent_sign_within_a_word_is_no_frame_number(tmp_path):
    assert output_of("50%done.mp4", "", tmp_path).movie.name == "50%done.mp4"
    names = [
        output_of(n, "", tmp_path).pictures.name for n in ("50%done.png", "a%d.png", "%03dL.png")
    ]
    assert names == ["50%done.png", "a#.png", "###L.png"]
