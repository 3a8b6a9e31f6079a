"""Modifiers on parts, against the mesh that Blender makes with them, and the bounds of a new model."""

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.blender.export.procedurals.children import export_parts
from gridray.blender.export.procedurals.sources import Sources


def box(**place):
    bpy.ops.gridray.add_part(shape="BOX")
    return stage.configure(bpy.context.object, **place)


@pytest.mark.parametrize("is_round", [False, True])
def test_an_array_and_a_mirror_place_copies_where_blender_does(scene, is_round):
    part = box(location=(3, 1, 0), scale=(0.5, 1, 2), rotation_euler=(0, 0, 0.3))
    array, mirror = (part.modifiers.new("Copies", kind) for kind in ("ARRAY", "MIRROR"))
    stage.configure(
        array, count=3, relative_offset_displace=(1.5, 0, 0.2), use_object_offset=is_round
    )
    array.offset_object = stage.add(
        None, location=(3, 2, 0), scale=(0.5, 1, 2), rotation_euler=(0, 0, 1)
    )
    stage.configure(
        mirror, mirror_object=part.parent, use_axis=(True, True, False), use_mirror_merge=False
    )
    made = part.evaluated_get(bpy.context.evaluated_depsgraph_get())
    points = np.array([made.matrix_world @ each.co for each in made.data.vertices])
    copies = points.reshape(-1, len(part.data.vertices), 3)
    centres = (copies.min(axis=1) + copies.max(axis=1)) / 2
    parts = export_parts(part.parent, Sources(scene), pytest.fail)
    np.testing.assert_allclose([each.matrix[:3, 3] for each in parts], centres, atol=1e-4)


def test_another_modifier_draws_a_warning(warnings):
    box().modifiers.new("Twist", "SIMPLE_DEFORM")
    stage.camera((0, -9, 0))
    assert ['ignores the modifier "Twist"' in each for each in warnings()] == [True]


def test_a_model_from_a_file_gets_bounds_that_hold_it(tmp_path):
    (tmp_path / "a.hf").write_text("ball(x[3], a[1]) { ball = 900 - x[1]^2 - x[2]^2 - x[3]^2; }")
    bpy.ops.gridray.add_implicit(filepath=str(tmp_path / "a.hf"))
    bpy.context.view_layer.update()
    assert bpy.context.object.dimensions[:] == pytest.approx((60, 60, 60), rel=0.02)
