"""Scenes from before 0.4.0 get the defaults that they relied on, and no other scene does."""

import bpy
import pytest

import gridray
from gridray.blender.settings.migration import MARK

from ..oracle import TEST_BLENDS

OLD, NEW = ("WHITTED", 8, 6, 0), ("PHYSICAL", 4096, 12, 10)


def in_force(scene):
    ours = scene.gridray
    return (ours.lighting, ours.samples, ours.max_bounces, ours.clamp_indirect)


def save_as_before(scene, path):
    """The earlier releases stored the same, but for the mark."""
    del scene.gridray[MARK]
    gridray.unregister()
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    gridray.register()
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return str(path)


@pytest.fixture
def old_file(scene, tmp_path):
    """It has Gridray as its engine, and no setting."""
    scene.name, scene.render.engine, scene.render.filter_size = "Old", "GRIDRAY", 0.5
    return save_as_before(scene, tmp_path / "old.blend")


def test_an_old_scene_stays_as_it_was_and_is_upgraded_once(old_file):
    bpy.ops.wm.open_mainfile(filepath=old_file)
    scene = bpy.context.scene
    assert (in_force(scene), scene.gridray.filter_width) == (OLD, 0.5)
    bpy.ops.gridray.follow_cycles()
    bpy.ops.wm.save_mainfile()
    bpy.ops.wm.revert_mainfile()
    assert in_force(bpy.context.scene) == ("WHITTED", 8, 12, 10)


def test_a_file_that_was_open_before_gridray_was_registered(old_file):
    gridray.unregister()
    bpy.ops.wm.open_mainfile(filepath=old_file)
    gridray.register()
    assert in_force(bpy.context.scene) == OLD


@pytest.mark.parametrize("link", [False, True])
@pytest.mark.parametrize("by_operator", [False, True])
def test_a_linked_or_appended_scene(old_file, link, by_operator, request):
    if bpy.app.version < (4, 3) and not link:
        reason = "Blender 4.2 leaves no sign that a scene was appended"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    made_here = bpy.data.scenes.new("New")
    made_here.render.engine = "GRIDRAY"
    if by_operator:
        (bpy.ops.wm.link if link else bpy.ops.wm.append)(
            directory=f"{old_file}/Scene", filename="Old"
        )
    else:
        with bpy.data.libraries.load(old_file, link=link) as (_, wanted):
            wanted.scenes = ["Old"]
    bpy.context.scene.frame_current += 1  # Blender 4.2 tells of it with the next update
    bpy.context.view_layer.update()
    assert (in_force(bpy.data.scenes["Old"]), in_force(made_here)) == (OLD, NEW)


@pytest.mark.parametrize(
    ("path", "name", "value", "expected"),
    [
        ("gridray", "device", "CPU", OLD),
        ("view_layers[0].gridray", "use_pass_steps", True, OLD),
        ("world.gridray", "use_haze", True, OLD),
        ("gridray", "lighting", "FAST", ("FAST", 8, 6, 10)),
        ("gridray", "lighting", "PHYSICAL", ("PHYSICAL", 8, 6, 0)),
        ("cycles", "max_bounces", 12, NEW),
    ],
)
def test_any_setting_of_ours_counts_whatever_the_engine(
    scene, tmp_path, path, name, value, expected
):
    scene.render.engine = "CYCLES"
    assert not scene.world.gridray.use_haze  # which may store an empty group
    setattr(scene.path_resolve(path), name, value)
    bpy.ops.wm.open_mainfile(filepath=save_as_before(scene, tmp_path / "old.blend"))
    assert in_force(bpy.context.scene) == expected


def test_a_zero_stood_for_the_default_of_cycles_with_denoise(scene, tmp_path):
    scene.gridray.lighting, scene.gridray.use_denoising = "PHYSICAL", True
    scene.gridray.filter_glossy, scene.gridray.clamp_indirect = 0, 3
    bpy.ops.wm.open_mainfile(filepath=save_as_before(scene, tmp_path / "old.blend"))
    assert (bpy.context.scene.gridray.filter_glossy, bpy.context.scene.gridray.clamp_indirect) == (
        1,
        3,
    )


def test_a_file_of_a_release_that_left_the_lighting_alone():
    bpy.ops.wm.open_mainfile(filepath=str(TEST_BLENDS / "demo.blend"))
    assert in_force(bpy.context.scene) == ("WHITTED", 4, 6, 0)


def test_new_scenes_go_on_following_however_they_are_saved(scene, tmp_path):
    second = bpy.data.scenes.new("Second")
    scene.render.engine = second.render.engine = "GRIDRAY"
    bpy.data.libraries.write(str(tmp_path / "part.blend"), {scene})
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "whole.blend"))
    for name in ("part", "whole"):
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / f"{name}.blend"))
        assert {in_force(each) for each in bpy.data.scenes} == {NEW}
