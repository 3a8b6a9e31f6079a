"""After `gridray.replace_cycles()`, Gridray renders whatever Cycles is asked to."""

import bpy
import numpy as np
import pytest

import gridray
import stagecraft as stage

from ..oracle import last_picture, still_life
from ..wiring import N, material


@pytest.fixture(autouse=True)
def replaced(scene):
    gridray.replace_cycles()
    gridray.replace_cycles()
    yield
    gridray.unregister()


def render(engine="CYCLES"):
    scene = bpy.context.scene
    stage.configure(scene.render, resolution_x=16, resolution_y=12, engine=engine)
    stage.configure(scene.cycles, samples=3, use_denoising=False)
    bpy.ops.render.render()
    return last_picture()


def test_it_renders_for_cycles_until_it_is_unregistered(scene, figures):
    still_life()
    ours = render()
    np.testing.assert_array_equal(render("GRIDRAY"), ours)
    assert len(figures) == 2
    gridray.unregister()
    assert (render() != ours).any() and len(figures) == 2


def test_it_outlasts_factory_settings(figures):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    still_life()
    render()
    assert [each["samples"] for each in figures] == [3]


def test_warnings_reach_standard_error(capsys):
    still_life(material(N("BsdfDiffuse", Color=N("TexImage"))))
    render()
    assert "has no image" in capsys.readouterr().err


def test_it_bakes_too(scene):
    look = stage.material(Emission_Color=(0, 1, 0, 1), Emission_Strength=1)
    target = look.node_tree.nodes.new("ShaderNodeTexImage")
    target.image, look.node_tree.nodes.active = bpy.data.images.new("Baked", 4, 4), target
    bpy.ops.mesh.primitive_plane_add()
    bpy.context.object.data.materials.append(look)
    scene.render.engine, scene.cycles.samples = "CYCLES", 1
    bpy.ops.object.bake(type="EMIT")
    assert target.image.pixels[:4] == (0, 1, 0, 1)
