"""Geometry, cameras, lights and plain materials, against Cycles."""

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.scene.shapes import sheet

from .oracle import TEST_BLENDS, assert_matches_cycles, gap, render, still_life


@pytest.mark.parametrize("name", ["rig", "crowd"])
def test_the_example_files_match_cycles(name):
    bpy.ops.wm.open_mainfile(filepath=str(TEST_BLENDS / f"{name}.blend"))
    bpy.context.scene.frame_set(7)
    assert_matches_cycles(size=(96, 54))


def test_the_comparison_notices_a_missing_shadow():
    ball, _ = still_life()
    before = render("PHYSICAL")
    ball.visible_shadow = False
    assert gap(render("PHYSICAL"), before).max() > 0.1


@pytest.mark.parametrize(
    "inputs",
    [
        {"Roughness": 0.15, "Specular_IOR_Level": 1, "Specular_Tint": (1, 0.3, 0.1, 1)},
        {"Roughness": 0.9, "IOR": 2.5},
        {"Metallic": 1, "Roughness": 0.8, "Specular_Tint": (0.2, 0.5, 1, 1)},
        {"Metallic": 0.5, "Roughness": 0.3},
        {"Transmission_Weight": 1, "Roughness": 0.4},
        {"Alpha": 0.4},
        {"Emission_Color": (0.2, 0.5, 0.1, 1), "Emission_Strength": 1},
    ],
    ids=" ".join,
)
def test_principled_inputs(scene, inputs):
    stage.node_tree(scene.world).nodes["Background"].inputs[0].default_value = (0.3, 0.3, 0.4, 1)
    still_life(stage.material((0.7, 0.5, 0.3), **inputs))
    assert_matches_cycles(samples=128)


@pytest.mark.parametrize(
    ("kind", "settings", "scale"),
    [
        ("POINT", {"shadow_soft_size": 0.8, "use_soft_falloff": False}, (1, 1, 1)),
        ("POINT", {"shadow_soft_size": 0, "use_shadow": False}, (1, 1, 1)),
        ("SPOT", {"spot_size": 0.9, "spot_blend": 0.6, "shadow_soft_size": 0.3}, (0.5, 1.5, 1)),
        ("AREA", {"shape": "ELLIPSE", "size": 2, "size_y": 0.5}, (1, 2, 1)),
        ("AREA", {"size": 1, "spread": 1.2}, (1, 1, 1)),
    ],
)
def test_lights(kind, settings, scale):
    still_life(sun=False)
    stage.light(
        kind, (-1.5, -2, 4), energy=100 if kind == "AREA" else 500, **settings
    ).scale = scale
    assert_matches_cycles()


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="lights have these from Blender 4.5")
@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("POINT", {"energy": 100, "exposure": 2}),
        ("SUN", {"energy": 3, "use_temperature": True, "temperature": 2500}),
        ("AREA", {"energy": 30, "size": 2, "normalize": False}),
        ("POINT", {"energy": 100, "shadow_soft_size": 0.6, "normalize": False}),
    ],
)
def test_a_lights_exposure_temperature_and_normalize(kind, settings):
    still_life(sun=False)
    stage.light(kind, (-1.5, -2, 4), **settings)
    assert_matches_cycles()


@pytest.mark.parametrize("switch", ["visible_camera", "visible_shadow"])
def test_an_instancers_ray_visibility_holds_for_its_instances(scene, switch):
    ball, _ = still_life()
    props = bpy.data.collections.new("Props")
    scene.collection.objects.unlink(ball)
    props.objects.link(ball)
    stage.add(None, instance_type="COLLECTION", instance_collection=props, **{switch: False})
    assert_matches_cycles()


def test_whitted_equals_cycles_where_light_is_sharp_and_direct(scene):
    stage.node_tree(scene.world).nodes["Background"].inputs["Strength"].default_value = 0
    still_life(stage.material((0.7, 0.3, 0.15), Specular_IOR_Level=0), sun=False)
    stage.light("SUN", (2, -3, 5), energy=2, angle=0)
    stage.light("SPOT", (-3, -2, 4), energy=400, shadow_soft_size=0)
    assert_matches_cycles("WHITTED", bounces=0)


@pytest.mark.parametrize(
    ("lens", "size", "aspect"),
    [
        ({"shift_x": 0.1, "shift_y": -0.05}, (40, 64), (1, 1)),
        ({"sensor_fit": "HORIZONTAL", "shift_y": 0.1}, (40, 64), (1, 1.3)),
        ({"sensor_fit": "VERTICAL", "shift_x": -0.2}, (64, 40), (1.4, 1)),
        ({"type": "ORTHO", "ortho_scale": 7, "shift_y": 0.1}, (40, 64), (1, 1)),
        ({"clip_start": 6.9, "clip_end": 9}, (64, 48), (1, 1)),
    ],
)
def test_cameras(scene, lens, size, aspect):
    still_life(**lens)
    scene.render.pixel_aspect_x, scene.render.pixel_aspect_y = aspect
    scene.camera.scale = (2, 2, 2)
    assert_matches_cycles(size=size)


@pytest.mark.parametrize("crop", [False, True])
def test_a_border_is_that_part_of_the_whole_picture(scene, crop):
    still_life()
    whole = render("PHYSICAL", samples=2, size=(100, 70))
    stage.configure(
        scene.render, use_border=True, use_crop_to_border=crop,
        border_min_x=0.237, border_max_x=0.81, border_min_y=0.3, border_max_y=0.999,
    )  # fmt: skip
    part = render("PHYSICAL", samples=2, size=(100, 70))
    np.testing.assert_array_equal(part if crop else part[21:69, 23:81], whole[21:69, 23:81])


def test_camera_markers(scene):
    still_life()
    for frame, camera in ((1, scene.camera), (5, stage.camera((6, 3, 2), (0, 0, 1)))):
        scene.timeline_markers.new("Cut", frame=frame).camera = camera
    scene.frame_set(2)
    first = render(samples=1)
    scene.frame_set(6)
    assert gap(render(samples=1), first).mean() > 0.05
    assert_matches_cycles()


def test_smooth_sharp_and_custom_normals():
    ball, head = still_life(stage.material((0.7, 0.3, 0.15), Roughness=0.3))
    tilted = [
        (vertex.normal + vertex.normal.zxy * 0.4).normalized() for vertex in ball.data.vertices
    ]
    ball.data.normals_split_custom_set_from_vertices(tilted)
    head.data.shade_smooth()
    head.data.set_sharp_from_angle(angle=0.7)
    assert_matches_cycles()


def test_concave_quads_and_ngons_are_cut_as_in_blender():
    still_life()
    dart = [(0, 0, 0), (1, 0, 0.6), (2, 0, 0), (1, 0, 2)]
    star = [
        (np.cos(a) * r - 1.5, 0, np.sin(a) * r + 1)
        for a, r in zip(np.arange(10) * 0.628, [1, 0.4] * 5, strict=True)
    ]
    data = bpy.data.meshes.new("Shapes")
    data.from_pydata(dart + star, [], [range(4), range(4, 14)])
    stage.add(data, location=(0, -2, 0.2))
    assert_matches_cycles()


def test_material_slots_that_are_empty_missing_or_linked_to_the_object():
    ball, head = still_life()
    head.data.materials.append(None)
    head.data.materials.append(stage.material((0, 0.2, 0.9)))
    head.data.polygons.foreach_set("material_index", np.arange(len(head.data.polygons)) // 50 % 4)
    stage.configure(ball.material_slots[0], link="OBJECT", material=stage.material((0.1, 0.8, 0.1)))
    assert_matches_cycles()


def test_render_visibility_counts_and_viewport_visibility_does_not():
    ball, head = still_life()
    ball.hide_render = head.hide_viewport = True
    assert_matches_cycles()


@pytest.mark.parametrize("switch", ["holdout", "indirect_only"])
def test_holdout_and_indirect_only_collections(scene, switch):
    ball, _ = still_life()
    scene.render.film_transparent = True
    collection = bpy.data.collections.new("Special")
    scene.collection.children.link(collection)
    scene.collection.objects.unlink(ball)
    collection.objects.link(ball)
    setattr(bpy.context.view_layer.layer_collection.children["Special"], switch, True)
    assert_matches_cycles()


def test_metaballs_and_instanced_lights():
    still_life(sun=False)
    bpy.ops.object.metaball_add(radius=1, location=(0, -2, 0.6))
    spots = stage.add(stage.mesh_from(sheet(np.full((2, 2), 4), 2)), instance_type="VERTS")
    spots.show_instancer_for_render = False
    stage.light("POINT", (0, 0, 0), (0, 0, -1), energy=120).parent = spots
    assert_matches_cycles()
