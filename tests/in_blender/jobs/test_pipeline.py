"""What Blender's render pipeline asks of an engine besides one picture of one scene."""

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.blender import warnings

from ..oracle import assert_matches_cycles, choose, gap, read_picture, render, still_life
from ..wiring import N, wire

QUICK = {"samples": 1, "size": (32, 24)}


@pytest.fixture
def red_lines(scene):
    still_life()
    scene.render.use_freestyle = True
    sets = scene.view_layers[0].freestyle_settings.linesets
    lines = sets[0] if sets else sets.new("Lines")
    lines.linestyle = stage.configure(bpy.data.linestyles.new("Red"), color=(1, 0, 0), alpha=0.8)


def test_freestyle_lines_are_gridrays_and_as_in_cycles(red_lines, overrides):
    titles = []
    overrides["update_stats"] = lambda _, line: titles.append(line)
    assert_matches_cycles(samples=32)
    assert any("FRS" in each for each in titles)


def test_freestyle_lines_add_no_reports_or_figures_and_have_no_heat_map(
    scene, red_lines, reports, figures
):
    scene.gridray.heat_map = "STEPS"
    lined = render(samples=1)
    assert len(reports) == len(figures) == 1
    scene.render.use_freestyle = False
    assert 0.02 < (lined != render(samples=1)).any(axis=2).mean() < 0.4


def test_the_panels_of_freestyle_and_grease_pencil_are_offered():
    for name in ("RENDER_PT_freestyle", "VIEWLAYER_PT_freestyle_lineset", "RENDER_PT_gpencil"):
        assert "GRIDRAY" in getattr(bpy.types, name).COMPAT_ENGINES


def test_gridrays_panel_comes_first_in_render_properties(scene):
    """Blender's own were registered before it, so only a higher `bl_order` puts them after it."""
    scene.render.engine = "GRIDRAY"
    before = [
        panel.__name__
        for panel in bpy.types.Panel.__subclasses__()
        if panel.__name__.startswith("RENDER_PT") and getattr(panel, "bl_context", "") == "render"
        if not (getattr(panel, "bl_parent_id", "") or getattr(panel, "bl_order", 0))
        if panel.poll(bpy.context)
    ]
    assert before == ["RENDER_PT_context"]


def _cameras_by_suffix(scene):
    scene.render.views_format, scene.camera.name = "MULTIVIEW", "Eye_L"
    stage.configure(stage.camera((4, -6, 2), (0, 0, 1), lens=30), name="Eye_R")


@pytest.mark.parametrize("mode", ["OFFAXIS", "TOE", "cameras"])
def test_both_eyes_are_as_in_cycles(tmp_path, scene, mode):
    still_life(shift_x=0.05)
    scene.render.use_multiview, scene.render.filepath = True, f"{tmp_path}/eye.png"
    if mode == "cameras":
        _cameras_by_suffix(scene)
    else:
        stage.configure(
            scene.camera.data.stereo, convergence_mode=mode, interocular_distance=2,
            convergence_distance=6, pivot="CENTER",
        )  # fmt: skip
    seen = []
    for engine in ("PHYSICAL", "CYCLES"):
        choose(engine, size=(48, 36))
        bpy.ops.render.render(write_still=True)
        seen.append([read_picture(tmp_path / f"eye_{side}.png") for side in "LR"])
    assert gap(*seen[1]).mean() > 0.03
    for ours, theirs in zip(*seen, strict=True):
        assert gap(ours, theirs).mean() < 0.005


def _in_a_strip(scene, other):
    editor = scene.sequence_editor_create()
    strips = editor.strips if hasattr(editor, "strips") else editor.sequences
    return strips.new_scene("Cut", other, 1, 1)


def _forget_the_strips_camera(name):
    """Blender keeps a pointer to it until that scene is rendered by itself, even past a file load.
    Cycles then crashes in a later scene of that name or, in 5.0, at that address."""
    bpy.ops.render.render(scene=name)


def _in_a_node(scene, other):
    if bpy.app.version >= (5,):
        tree = scene.compositing_node_group = bpy.data.node_groups.new("", "CompositorNodeTree")
        tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
        end = tree.nodes.new("NodeGroupOutput")
    else:
        end = (tree := stage.node_tree(scene)).nodes["Composite"]
    layers = stage.configure(tree.nodes.new("CompositorNodeRLayers"), scene=other)
    tree.links.new(layers.outputs[0], end.inputs[0])


@pytest.mark.parametrize("show", [_in_a_strip, _in_a_node])
def test_another_scene_is_warned_of_and_in_a_job_is_gridrays(
    tmp_path, scene, open_shot, show, request
):
    still_life()
    choose("CYCLES", **QUICK)
    other = stage.configure(scene.copy(), name="Other")
    other.world = wire(bpy.data.worlds.new("Red"), N("Background", Color=(1, 0, 0, 1)))
    show(scene, other)
    render(**QUICK)
    (warning,) = warnings.of_last_render().lines
    _forget_the_strips_camera("Other")
    assert 'shows scene "Other", which is rendered by its own engine, CYCLES' in warning

    shot, figures = open_shot(), request.getfixturevalue("figures")
    assert not shot.render(1, str(tmp_path / "job.exr")).warnings
    assert figures
    _forget_the_strips_camera("Other")
    np.testing.assert_allclose(read_picture(tmp_path / "job.exr")[-1, 0], (1, 0, 0, 1), atol=1e-3)


def test_a_strips_camera_serves_that_strip_alone(scene):
    still_life()
    own = render(**QUICK)
    other, camera = stage.configure(scene.copy(), name="Other"), scene.camera
    aside = stage.camera((6, 2, 4))
    other.collection.objects.link(aside)
    from_aside, scene.camera = render(**QUICK), camera
    assert gap(own, from_aside).mean() > 0.03

    _in_a_strip(scene, other).scene_camera = aside
    assert gap(render(**QUICK), from_aside).mean() < 0.005
    scene.sequence_editor_clear()
    _in_a_node(scene, other)
    in_a_node = render(**QUICK)
    _forget_the_strips_camera("Other")
    assert gap(in_a_node, own).mean() < 0.005


def test_another_scenes_simulations_are_to_be_baked(scene, open_shot):
    other = bpy.data.scenes.new("Other")
    other.collection.objects.link(flag := bpy.data.objects.new("Flag", bpy.data.meshes.new("")))
    flag.modifiers.new("Cloth", "CLOTH")
    _in_a_strip(scene, other)
    (warning,) = open_shot().opened().warnings
    assert 'scene "Other"' in warning and warning.endswith('Bake "Flag".')
