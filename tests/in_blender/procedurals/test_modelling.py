"""Models of parts, handles, metaballs, even morphs, and meshes in Blender."""

import math

import bmesh
import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray import api
from gridray.blender.batch.preview_scene import open_model
from gridray.formats.hyperfun import EXAMPLES

from ..oracle import TEST_BLENDS, render

QUICK = {"samples": 1, "size": (64, 48)}


@pytest.fixture(autouse=True)
def studio(scene):
    scene.render.film_transparent = True
    stage.camera((0, -12, 0), (0, 0, 0))
    stage.light("SUN", (0, -1, 0.3), energy=3)


def add_part(shape, **options):
    bpy.ops.gridray.add_part(shape=shape, **options)
    return bpy.context.object


def volume_of(thing):
    mesh = bmesh.new()
    mesh.from_mesh(thing.data)
    assert all(edge.is_manifold for edge in mesh.edges)
    return mesh.calc_volume(signed=True)


def converted(thing, resolution=48):
    bpy.context.view_layer.objects.active = thing
    bpy.context.view_layer.update()
    bpy.ops.gridray.convert_to_mesh(resolution=resolution, keep_original=True)
    made = bpy.context.object
    made.hide_render = True
    return made


@pytest.mark.parametrize(
    ("shape", "volume"),
    [
        ("SPHERE", 4 / 3 * math.pi * 2), ("BOX", 16), ("CYLINDER", 4 * math.pi),
        ("CONE", 4 / 3 * math.pi), ("TORUS", 2 * math.pi**2 * 0.75 * 0.25**2 * 2),
        ("CAPSULE", 4 / 3 * math.pi + 2 * math.pi),
    ],
)  # fmt: skip
def test_a_part_has_its_shapes_volume(shape, volume):
    part = stage.configure(add_part(shape), scale=(1, 1, 2), rotation_euler=(0.3, 0.4, 0.5))
    assert volume_of(converted(part.parent)) == pytest.approx(volume, rel=0.01)
    assert not part.data.polygons and part.data.edges


def test_parts_are_joined_cut_and_blended_in_their_order():
    model = add_part("BOX").parent
    cutter = add_part("BOX", operation="DIFFERENCE", blend=0, location=(1, 1, 0))
    cutter.scale.z = 2
    assert volume_of(converted(model)) == pytest.approx(6, rel=0.005)
    cutter.gridray.part.operation = "INTERSECTION"
    assert volume_of(converted(model)) == pytest.approx(2, rel=0.005)
    cutter.gridray.part.blend = 0.5  # rounds two upright edges whole
    assert 1.5 < volume_of(converted(model)) < 2 - 2 * 2 * 0.25 * (1 - math.pi / 4) + 0.01
    stage.configure(cutter.gridray.part, operation="DIFFERENCE", order=-1)
    assert volume_of(converted(model)) == pytest.approx(8, rel=0.005)


@pytest.mark.parametrize("persistent", [False, True])
def test_a_keyed_and_coloured_part_is_rendered_where_it_is(scene, persistent, reports):
    scene.render.use_persistent_data = persistent
    first = add_part("SPHERE")
    second = add_part("SPHERE")
    first.color = (1, 0, 0, 1)
    second.data.materials.append(stage.material((0, 1, 0)))
    stage.animate(second, "location", {1: (1.5, 0, 0), 2: (-1.5, 0, 0)})
    sides = []
    for frame in (1, 2):
        scene.frame_set(frame)
        red, green, *_ = render(**QUICK).T
        sides.append(
            [np.argwhere(own > 0.5)[:, 0].mean() - 31.5 for own in (red - green, green - red)]
        )
    assert sides[0][1] > 8 and sides[1][1] < -8 and abs(sides[0][0]) < 3
    assert not [each for each in reports if "renders on" not in each]


def test_parts_stay_in_place_when_the_models_transform_is_applied():
    model = stage.configure(add_part("CONE").parent, location=(1, 0, 0.5), scale=(1.5,) * 3)
    before = render(**QUICK)[..., 3]
    with bpy.context.temp_override(selected_editable_objects=[model], active_object=model):
        bpy.ops.object.transform_apply()
    assert before.mean() > 0.05 and abs(render(**QUICK)[..., 3] - before).mean() < 0.002


def test_a_handle_moves_its_quadric():
    bpy.ops.gridray.add_implicit(example="FREE_FORM", size=4)
    before, quadric = render(**QUICK), bpy.context.object.gridray.implicit.quadrics[1]
    bpy.ops.gridray.add_handles()
    np.testing.assert_allclose(render(**QUICK), before, atol=1e-3)
    quadric.handle.location.z -= 5
    moved, quadric.handle = render(**QUICK), None
    quadric.location.z -= 5
    np.testing.assert_allclose(render(**QUICK), moved, atol=1e-3)
    assert abs(moved - before).mean() > 0.005


@pytest.mark.parametrize("kind", ["BALL", "CAPSULE", "PLANE", "ELLIPSOID", "CUBE"])
def test_metaballs_have_the_surface_that_blenders_mesh_nears(kind):
    bpy.ops.object.metaball_add(type=kind, location=(-1, 0, 0), rotation=(1.2, 0.4, 0))
    basis = bpy.context.object
    stage.configure(basis.data.elements.new(), co=(0, 1, -1), use_negative=True, radius=1.5)
    bpy.ops.object.metaball_add(radius=1.5, location=(1.2, 0, 0.5))
    basis.data.render_resolution = 0.05
    fine = render(**QUICK)
    basis.data.render_resolution = 1
    assert abs(render(**QUICK) - fine).mean() > 0.005
    basis.gridray.use_true_surface = True
    assert abs(render(**QUICK) - fine).mean() < 0.002


def test_an_even_morph_is_halfway_at_a_half():
    def ball(formula):
        bpy.ops.gridray.add_implicit(example="TORUS")
        text = f"my_model(x[3], a[1]) {{ array c[3]; c = [0, 0, 0]; my_model = {formula}; }}"
        bpy.context.object.gridray.implicit.text.from_string(text)
        return bpy.context.object

    small, large = ball("hfEllipsoid(x, c, 2, 2, 2)"), ball("hfSphere(x, c, 8)")
    stage.configure(small.gridray.implicit, morph_target=large, morph=0.5)
    radii = []
    for small.gridray.implicit.use_even_morph in (False, True):
        radii.append((volume_of(converted(small)) * 3 / 4 / math.pi) ** (1 / 3))
    assert radii[0] > 7 and radii[1] == pytest.approx(5, abs=0.3)


def test_a_converted_model_looks_the_same():
    bpy.ops.gridray.add_implicit(example="FIGURE", size=4)
    thing, before = bpy.context.object, render(**QUICK)
    assert (
        np.ptp([each.color[0] for each in thing.data.color_attributes[0].data]) > 0.3
    )  # the stand-in
    bpy.ops.gridray.convert_to_mesh()
    assert thing.gridray.kind == "MESH" and volume_of(thing) > 0
    assert abs(render(**QUICK) - before).mean() < 0.001


@pytest.mark.parametrize("ending", ["stl", "ply", "obj"])
def test_blender_reads_the_files(tmp_path, ending):
    mesh = api.Implicit(EXAMPLES["figure"].read_text()).mesh(24)
    mesh.save(path := tmp_path / f"rabbit.{ending}")
    getattr(bpy.ops.wm, f"{ending}_import")(filepath=str(path))
    thing = bpy.context.object
    assert volume_of(thing) == pytest.approx(np.linalg.det(mesh.vertices[mesh.triangles]).sum() / 6)
    if ending != "stl":
        colours = [each.color[:3] for each in thing.data.color_attributes[0].data]
        np.testing.assert_allclose(colours, mesh.colors, atol=0.01)


def test_a_shape_texture_that_its_bounds_cut_gets_a_warning(warnings):
    bpy.ops.gridray.add_implicit(example="SHAPE_TEXTURE")
    ours = bpy.context.object.gridray.implicit
    ours.height_map = str(TEST_BLENDS / "valley" / "heights.tif")
    assert not warnings()
    ours.radius = 9.5
    assert "Its bounds cut it off" in warnings()[0]


@pytest.mark.parametrize(("options", "floor"), [({}, -9), ({"up": "Y", "quick": True}, -4),
    ({"bounds": [[-5] * 3, [9] * 3]}, -5), ({"parameters": [20]}, -29)])  # fmt: skip
def test_a_models_floor_lies_under_its_thinnest_part(tmp_path, options, floor):

    (path := tmp_path / "stalk.hf").write_text(
        "my_model(x[3], a[1]) { array c[3]; c = [0, 0, 4]; my_model = hfSphere(x, c, 4) | "
        "(hfCylinderZ(x, c, 0.01) & (x[3] + 9 + a[1]) & (4 - x[3])); }"
    )
    assert not open_model(path, **options)
    assert floor * 1.06 < bpy.data.objects["Floor"].location.z < floor
