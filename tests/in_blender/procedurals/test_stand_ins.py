"""The meshes that stand in for terrain and models: without the add-on, and after Alt+D."""

import bpy
import numpy as np
import pytest

import gridray
import stagecraft as stage
from gridray.blender.procedurals import watch

from .test_terrain_objects import add_terrain

RAMP = np.tile(np.arange(11.0), (11, 1))


def tallness(thing):
    return thing.evaluated_get(bpy.context.evaluated_depsgraph_get()).dimensions.z


def let_the_timer_run():
    for _ in range(3):
        watch._check()


def linked_copy(thing):
    bpy.context.collection.objects.link(copy := thing.copy())
    return copy


@pytest.mark.parametrize("is_from_0_1_0", [False, True])
def test_terrain_keeps_its_shape_without_the_add_on(tmp_path, is_from_0_1_0):
    thing, path = add_terrain(tmp_path / "a.tif", RAMP), str(tmp_path / "a.blend")
    thing.gridray.terrain.exaggeration = 3
    if is_from_0_1_0:
        variable = thing.data.shape_keys.animation_data.drivers[0].driver.variables[0]
        stage.configure(variable.targets[0], use_fallback_value=False, fallback_value=0)
    bpy.ops.wm.save_as_mainfile(filepath=path)
    gridray.unregister()
    try:
        bpy.ops.wm.open_mainfile(filepath=path)
        bpy.context.scene.frame_set(2)
        assert tallness(bpy.data.objects["a"]) == pytest.approx(30, abs=1e-3)
    finally:
        gridray.register()


def test_a_models_linked_copies_follow_edits_together_and_apart():
    bpy.ops.gridray.add_implicit(example="TORUS")
    first = bpy.context.object
    second, third = linked_copy(first), linked_copy(first)
    let_the_timer_run()
    text, mesh = first.gridray.implicit.text, first.data
    text.from_string(text.as_string().replace("6, 2.5", "8, 1.5"))
    let_the_timer_run()
    assert first.data == second.data == third.data == mesh
    assert tallness(third) == pytest.approx(3, abs=0.3)

    second.gridray.implicit.bounds_max[2] = 0
    let_the_timer_run()
    assert first.data == third.data != second.data
    assert second.data.materials[:] == mesh.materials[:]
    assert [tallness(first), tallness(second)] == pytest.approx([3, 1.5], abs=0.3)


def test_a_terrains_linked_copies_show_their_own_exaggeration(tmp_path):
    first = add_terrain(tmp_path / "a.tif", RAMP)
    second, third = linked_copy(first), linked_copy(first)
    let_the_timer_run()
    second.gridray.terrain.exaggeration = 2
    let_the_timer_run()
    assert first.data == third.data
    assert [tallness(first), tallness(second)] == pytest.approx([10, 20], abs=1e-3)
    bpy.data.objects.remove(first)
    let_the_timer_run()
    assert tallness(third) == pytest.approx(10, abs=1e-3)
