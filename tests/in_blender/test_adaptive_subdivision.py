"""Adaptive subdivision against Cycles', and what it keeps from frame to frame."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.blender.export import Exporter
from gridray.device import CpuDevice
from gridray.scene import Camera, Settings
from gridray.scene.shapes import sheet
from gridray.tracer import Renderer
from gridray.tracer.subdivision import store

from .oracle import assert_matches_cycles, gap, render
from .wiring import N, material, wire

QUICK = {"samples": 16, "size": (48, 48)}
NORMALS = N(
    "VectorMath", operation="MULTIPLY_ADD", _0=N("NewGeometry", "Normal"), _1=(0.4,) * 3, _2=(0.5,) * 3
)  # fmt: skip


def glowing(colour=NORMALS):
    return material(N("Emission", Color=colour))


def bumpy(scale=2):
    noise = N("TexNoise", Vector=N("TexCoord", "Object"), Scale=scale, Detail=0)
    look = wire(glowing(), N("Displacement", Height=noise, Midlevel=0.2, Scale=0.6), "Displacement")
    return stage.configure(look, displacement_method="DISPLACEMENT")


def make_adaptive(thing, pixels=1, **settings):
    modifier = stage.configure(thing.modifiers.new("Dice", "SUBSURF"), render_levels=1, **settings)
    if hasattr(modifier, "use_adaptive_subdivision"):
        return stage.configure(modifier, use_adaptive_subdivision=True, adaptive_pixel_size=pixels)
    bpy.context.scene.cycles.feature_set = "EXPERIMENTAL"
    stage.configure(thing.cycles, use_adaptive_subdivision=True, dicing_rate=pixels)
    return modifier


def primitive(kind, look, **settings):
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")(**({"vertices": 5} if kind == "cone" else {}))
    thing = bpy.context.object
    thing.data.materials.append(look)
    thing.data.shade_smooth()
    make_adaptive(thing, **settings)
    stage.camera((1.8, -3.3, 2))
    return thing


def ground(**settings):
    """One large quad, of which the camera sees a corner. Each of its faces has a shade of its own."""
    thing = stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), 8), bumpy(1), "Ground"))
    thing.data.shade_flat()
    make_adaptive(thing, subdivision_type="SIMPLE", **settings)
    stage.camera((-7, -7, 2), (-4, -4, 0))
    return thing


@pytest.fixture
def diced(monkeypatch):
    """The meshes that dicing has made."""
    made, diced_mesh = [], store.diced_mesh
    monkeypatch.setattr(store, "diced_mesh", lambda *a: made.append(diced_mesh(*a)) or made[-1])
    return made


@pytest.mark.parametrize("kind", ["CATMULL_CLARK", "SIMPLE"])
def test_true_displacement(kind):
    cube = primitive("cube", bumpy(), subdivision_type=kind)
    assert_matches_cycles(**QUICK)
    assert (len(cube.data.vertices), cube.modifiers[0].render_levels) == (8, 1)


def test_creases_flat_faces_and_materials():
    cube = primitive("cube", glowing())
    for edge, crease in {0: 1, 1: 0.15, 2: 0.15, 3: 0.3, 5: 0.15, 8: 0.15, 11: 0.15}.items():
        cube.data.edge_creases_ensure().data[edge].value = crease
    cube.data.vertex_creases_ensure().data[4].value = 0.25
    cube.data.materials.append(glowing((0.9, 0.2, 0.2, 1)))
    cube.data.polygons[2].material_index, cube.data.polygons[3].use_smooth = 1, False
    assert_matches_cycles(**QUICK)


@pytest.mark.parametrize(
    ("kind", "output", "settings"),
    [
        ("cone", "Generated", {}),
        ("cone", "UV", {}),
        ("cone", "UV", {"uv_smooth": "SMOOTH_ALL"}),
        ("plane", "UV", {"boundary_smooth": "PRESERVE_CORNERS"}),
    ],
)
def test_texture_coordinates(kind, output, settings):
    checks = N("TexChecker", Vector=N("TexCoord", output), Scale=7.3)
    primitive(kind, glowing(checks), **settings).scale = (1.8,) * 3
    assert_matches_cycles(**QUICK)


def test_max_subdivisions(scene):
    primitive("cube", glowing()).data.shade_flat()
    fine, scene.cycles.max_subdivisions = render("PHYSICAL", **QUICK), 1
    assert gap(render("PHYSICAL", **QUICK), fine).max() > 0.1
    assert_matches_cycles(**QUICK)


def test_a_deforming_cage_is_blurred(scene):
    cube = primitive("cube", glowing())
    stage.morph(cube, [np.multiply(v.co, (3, 1, 0.3)) for v in cube.data.vertices], 1, 3)
    scene.frame_set(2)
    stage.configure(scene.render, use_motion_blur=True, motion_blur_shutter=1.6)
    assert_matches_cycles(samples=64, size=(32, 32))


def test_the_rates_and_the_cameras_set_the_size_of_faces(scene, diced):
    ground(pixels=2)
    settings = scene.cycles

    def count():
        render(samples=1)
        return diced[-1].faces.count

    usual, settings.offscreen_dicing_scale = count(), 1
    assert (even := count()) > 1.5 * usual
    settings.dicing_rate = 0.5
    assert count() == pytest.approx(4 * even, rel=0.25)
    settings.dicing_rate, settings.dicing_camera = 1, stage.add(scene.camera.data.copy())
    stage.configure(settings.dicing_camera, location=(0, 0, 50))
    pixel = 50 * 36 / scene.camera.data.lens / 64
    assert count() == pytest.approx((16 / (2 * pixel)) ** 2, rel=0.4)


def test_an_edge_length_in_the_objects_space(diced):
    modifier = ground().modifiers[0]
    if not hasattr(modifier, "adaptive_space"):
        pytest.skip("this Blender dices by pixels only")
    stage.configure(modifier, adaptive_space="OBJECT", adaptive_object_edge_length=0.501)
    render(samples=1)
    assert diced[0].faces.count == 32 * 32


def test_a_closed_cage_gives_a_closed_mesh(scene, diced):
    primitive("cone", glowing(), pixels=3).scale = (0.3, 9, 1)
    scene.camera.location = (0.3, -3.5, 0.4)
    render(samples=1)
    faces = diced[0].faces
    starts, ends = faces.corner_vertices, np.roll(faces.corner_vertices, -1)
    ends[faces.starts[1:] - 1] = starts[faces.starts[:-1]]
    edges = set(zip(starts.tolist(), ends.tolist(), strict=True))
    assert {3, 4} == set(np.diff(faces.starts)), "rates differ between neighbours"
    assert len(edges) == len(starts)
    assert edges == {(b, a) for a, b in edges}
    assert faces.vertex_count - len(edges) // 2 + faces.count == 2


def test_persistent_data_dices_again_only_for_another_view(scene, diced):
    ground()
    stage.animate(scene.camera, "location", {1: (-7, -7, 9), 2: (-7, -7, 2)})
    scene.frame_set(2)
    expected, scene.render.use_persistent_data = render(samples=1), True
    for frame in (1, 2, 3):
        scene.frame_set(frame)
        again = render(samples=1)
    np.testing.assert_array_equal(again, expected)
    assert len(diced) == 3


def test_a_cage_in_edit_mode_is_rendered():
    ground()
    expected, bpy.context.view_layer.objects.active = render(**QUICK), bpy.data.objects["Ground"]
    bpy.ops.object.mode_set(mode="EDIT")
    assert gap(render(**QUICK), expected).mean() < 0.01


def test_the_viewport_has_its_own_rate_and_keeps_its_faces_as_the_view_moves(scene, diced):
    ground()
    scene.cycles.preview_dicing_rate = 4
    render(samples=1)
    near, far = (Camera.looking_at((-7, -7, z), (-4, -4, 0), (64, 48)) for z in (2, 9))
    exported = Exporter().export(bpy.context.evaluated_depsgraph_get(), near, False, False)
    renderer = Renderer(CpuDevice(1))
    for camera in (replace(near, size=(16, 12)), near, far):
        renderer.render(replace(exported, camera=camera), Settings(samples=1))
    final, draft, full = (mesh.faces.count for mesh in diced)
    assert 4 * draft < full == pytest.approx(final / 16, rel=0.4)


def test_too_many_faces_are_made_coarser_with_a_warning(scene, warnings, diced, monkeypatch):
    ground(pixels=0.1).data.materials.clear()
    assert warnings() == []
    monkeypatch.setattr(store, "MOST_MICROPOLYGONS", most := diced[0].faces.count // 5)
    assert ['most of all for "Ground"' in text for text in warnings()] == [True]
    assert most / 3 < diced[1].faces.count <= most + 4
