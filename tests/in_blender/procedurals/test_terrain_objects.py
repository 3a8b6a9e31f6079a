"""Terrain in Blender: the operator, its files, its colours, and Cycles with a mesh for the truth."""

import os
import shutil
import threading

import bpy
import numpy as np
import pytest
import tifffile

import stagecraft as stage
from gridray.blender.export import Exporter
from gridray.blender.export.procedurals import sources
from gridray.blender.export.procedurals import terrain as export
from gridray.formats.pictures import write_png
from gridray.scene import Camera
from gridray.scene.shapes import sheet, sphere
from landscapes import write_heights
from test_terrain import hills

from ..oracle import gap, render
from ..wiring import N, material


def add_terrain(path, heights=None, look=None, **options):
    if heights is not None:
        tifffile.imwrite(path, np.asarray(heights, "f"))
    assert bpy.ops.gridray.add_terrain(filepath=str(path), **options) == {"FINISHED"}
    if look:
        bpy.context.object.data.materials[0] = look
    return bpy.context.object


def from_above(width, height=500):
    bpy.context.scene.cycles.filter_width = 0.01
    camera = stage.camera((0, 0, height), type="ORTHO", ortho_scale=width, clip_end=1e4)
    return stage.configure(camera, rotation_euler=(0, 0, 0))


def showing(source):
    return material(N("Emission", Color=source))


def heights_seen(size=(8, 8)):
    return render(samples=1, size=size)[::-1, :, 2]


def height_map(path, heights=None):
    return add_terrain(path, heights, showing(N("NewGeometry", "Position")))


def test_it_is_in_metres_centred_with_north_up(tmp_path):
    heights = np.arange(64.0).reshape(8, 8) * 3 + 100
    write_heights(tmp_path / "Höhe.TIF", np.pad(heights, 1, "edge"), 30)
    from_above(240)
    bpy.context.scene.camera.data.clip_end = 100
    thing = height_map(tmp_path / "Höhe.TIF")
    assert thing.gridray.kind == "TERRAIN" and thing.select_get()
    np.testing.assert_allclose(heights_seen(), heights, atol=1e-2)
    np.testing.assert_allclose(thing.dimensions, (270, 270, 189))


def test_exaggeration_is_animated_and_the_stand_in_follows(tmp_path, scene):
    thing = height_map(tmp_path / "a.tif", np.tile(np.arange(300.0), (300, 1)) / 10)
    assert len(thing.data.vertices) < 20_000
    from_above(8)
    stage.animate(thing.gridray.terrain, "exaggeration", {1: 0, 2: 1, 3: 4})
    scene.render.use_persistent_data = True
    for frame, times in ((1, 0), (2, 1), (3, 4)):
        scene.frame_set(frame)
        assert heights_seen().mean() == pytest.approx(14.95 * times, abs=1e-2)
        evaluated = thing.evaluated_get(bpy.context.evaluated_depsgraph_get())
        assert evaluated.dimensions.z == pytest.approx(29.9 * times, abs=1e-2)


def test_flattened_terrain_keeps_its_tint(tmp_path):
    thing = add_terrain(tmp_path / "a.tif", hills(40, 40) + 900, showing(N("VertexColor")))
    from_above(30, 2000)
    raised = render(samples=1)
    thing.gridray.terrain.exaggeration = 0
    assert raised[..., 0].std() > 0.05 and abs(render(samples=1) - raised).max() < 0.01


def test_applying_its_transform_changes_nothing_and_editing_its_mesh_warns(tmp_path, reports):
    thing = height_map(tmp_path / "a.tif", hills(140, 140) + 900)
    stage.configure(thing, scale=(0.1, 0.2, 0.1), rotation_euler=(0.1, 0, 1))
    thing.gridray.terrain.exaggeration = 0.5
    from_above(8)
    before = heights_seen()
    bpy.ops.object.transform_apply()
    bpy.ops.object.origin_set(type="ORIGIN_GEOMETRY")
    for _ in range(2):
        np.testing.assert_allclose(heights_seen(), before, atol=2e-3)
        bpy.ops.gridray.refresh_stand_in()
    assert before.min() > 40 and not any("stand-in" in each for each in reports)
    thing.data.vertices[7].co.z += 1
    heights_seen()
    assert any("stand-in mesh has been edited" in each for each in reports)


def test_a_file_that_is_saved_again_is_read_again(tmp_path, scene):
    height_map(tmp_path / "a.tif", np.full((9, 9), 5))
    from_above(4)
    scene.render.use_persistent_data = True
    assert heights_seen().mean() == pytest.approx(5)
    tifffile.imwrite(tmp_path / "a.tif", np.full((9, 10), 7, "f"))
    assert heights_seen().mean() == pytest.approx(7)


@pytest.mark.parametrize("look", ["plain", "nodes"])
def test_it_matches_cycles_among_meshes(tmp_path, look):
    heights = hills(129, 129, roughness=0) * 0.6
    surface = stage.material((0.6, 0.45, 0.3), Roughness=0.6)
    if look == "nodes":
        checks = N("TexChecker", Vector=N("TexCoord", "Generated"), Scale=3)
        bumps = N(
            "Bump",
            Distance=4,
            Height=N("TexNoise", Vector=N("TexCoord", "Object"), Scale=0.05, Detail=0),
        )
        surface = material(N("BsdfDiffuse", Color=checks, Normal=bumps))
    mirror = stage.material(Metallic=1, Roughness=0)
    stage.add(stage.mesh_from(sphere(4), mirror), location=(10, -10, 30), scale=(16,) * 3)
    stage.camera((60, -150, 90), lens=35, clip_end=1e3)
    stage.light("SUN", (-3, 1, 1.5), energy=4, angle=0.1)

    def placed(thing):
        stage.configure(thing, rotation_euler=(0.1, 0, 0.5), scale=(1, -0.8, 1.2))
        group = bpy.data.collections.new("Group")
        group.objects.link(thing)
        return [
            thing,
            stage.add(
                None, instance_type="COLLECTION", instance_collection=group, location=(-90, 110, 15)
            ),
        ]

    meshes = placed(stage.add(stage.mesh_from(sheet(heights[::-1], 64), surface)))
    meshes[0].data.shade_smooth()
    theirs = render("CYCLES", samples=64)
    for thing in meshes:
        bpy.data.objects.remove(thing)
    placed(add_terrain(tmp_path / "a.tif", heights, surface))
    differences = gap(render("PHYSICAL", samples=64), theirs)
    assert theirs[..., 0].std() > 0.05 and differences.mean() < 0.005 and differences.max() < 0.05


def test_a_draped_picture_lies_pixel_on_height_and_is_averaged_from_afar(tmp_path):
    picture = np.zeros((256, 256, 3), np.uint8)
    picture[::2, ::2] = picture[1::2, 1::2] = 255
    picture[:128, :128] = (255, 0, 0)
    write_png(tmp_path / "photo.png", picture)
    thing = add_terrain(tmp_path / "a.tif", np.zeros((256, 256)), showing(N("VertexColor")))
    thing.gridray.terrain.color_image = str(tmp_path / "photo.png")
    camera = from_above(8)
    np.testing.assert_allclose(
        render(samples=1, size=(8, 8))[::-1, :, :3], picture[124:132, 124:132] / 255, atol=2e-3
    )
    camera.data.ortho_scale = 250
    far = render(samples=1, size=(23, 23))[::-1, :, :3]
    np.testing.assert_allclose(far[14:], 0.46, atol=0.02)
    np.testing.assert_allclose(far[:9, :9], np.broadcast_to((1, 0, 0), (9, 9, 3)), atol=1e-3)


@pytest.fixture
def themed(tmp_path):
    """Red in the west and green in the east, seen at 16 pixels to each of the map's."""
    write_png(
        tmp_path / "themes.png",
        np.tile(np.repeat([10, 20], 8).astype(np.uint8)[:, None], (16, 1, 3)),
    )
    terrain = add_terrain(
        tmp_path / "a.tif", np.zeros((160, 160)), showing(N("VertexColor"))
    ).gridray.terrain
    terrain.theme_map = str(tmp_path / "themes.png")
    for index, colour in ((10, (1, 0, 0)), (20, (0, 1, 0))):
        stage.configure(terrain.themes.add(), index=index, color=colour)
    from_above(80)
    return terrain


def border(terrain, **character):
    """Where it is in each row, and how many pixels wide."""
    for theme in terrain.themes:
        stage.configure(theme, **character)
    red, green = render(samples=1, size=(128, 128))[..., :2].transpose(2, 0, 1)
    np.testing.assert_allclose(red + green, 1, atol=1e-3)
    return red.sum(axis=1), (abs(red - 0.5) < 0.45).sum(axis=1).mean()


def test_borders_are_fractal_blended_and_animated(themed, scene):
    straight, width = border(themed, wander=0)
    assert abs(straight - 64).max() < 0.2 and width < 2.5
    smooth, crooked = (border(themed, wander=1, crookedness=share)[0] for share in (0, 1))
    assert smooth.std() > 1.5 and abs(np.diff(crooked)).mean() > 2 * abs(np.diff(smooth)).mean()
    themed.border_drift, scene.render.use_persistent_data = 30, True
    np.testing.assert_array_equal(border(themed)[0], crooked)
    scene.frame_set(25)
    assert abs(border(themed)[0] - crooked).mean() > 2
    assert 20 < border(themed, wander=0, blend=20)[1] < 40


def test_a_theme_shows_no_tiling_and_flows(themed, tmp_path, scene):
    write_png(
        tmp_path / "grain.png", np.random.default_rng(0).integers(0, 256, (8, 8, 3), np.uint8)
    )
    stage.configure(themed.themes[0], texture=str(tmp_path / "grain.png"), size=10, flow=(0, 5))
    scene.camera.location.x, scene.camera.data.ortho_scale = -50, 40
    red = render(samples=1, size=(128, 128))[..., 0]
    assert red.std() > 0.1
    assert (
        np.corrcoef(red[32:].ravel(), red[:-32].ravel())[0, 1] < 0.4
    )  # one tile on; 1 if it repeated
    scene.frame_set(25)
    np.testing.assert_allclose(render(samples=1, size=(128, 128))[16:, :, 0], red[:-16], atol=0.01)


def test_relative_paths_survive_saving_moving_and_appending(tmp_path):
    for name in ("first/dem", "second/deep"):
        (tmp_path / name).mkdir(parents=True)
    height_map(tmp_path / "first/dem/a.tif", np.full((9, 9), 5))
    from_above(4)

    def stored():
        return bpy.data.objects["a"].gridray.terrain.files[0].filepath.replace(os.sep, "/")

    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "first/shot.blend"))
    assert stored() == "//dem/a.tif"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "second/deep/copy.blend"), copy=True)
    assert stored() == "//dem/a.tif"
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "second/deep/copy.blend"))
    assert stored() == "//../../first/dem/a.tif" and heights_seen().mean() == pytest.approx(5)

    for link in (True, False):
        stage.new_scene()
        with bpy.data.libraries.load(str(tmp_path / "first/shot.blend"), link=link) as (_, wanted):
            wanted.objects = ["a"]
        bpy.context.collection.objects.link(wanted.objects[0])
        from_above(4)
        assert heights_seen().mean() == pytest.approx(5)

    shutil.move(tmp_path / "first", tmp_path / "moved")
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "moved/shot.blend"))
    assert heights_seen().mean() == pytest.approx(5)


def test_bad_files_are_named_and_harm_nothing(tmp_path, reports):
    tifffile.imwrite(tmp_path / "row.tif", np.zeros((1, 9), "f"))
    for name in ("row.tif", "absent.tif"):
        with pytest.raises(RuntimeError, match=name):
            bpy.ops.gridray.add_terrain(filepath=str(tmp_path / name))
    assert not bpy.data.objects

    from_above(4)
    stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), 9), showing((0, 0, 1, 1))))
    thing = add_terrain(tmp_path / "a.tif", np.full((90, 90), 5))
    thing.gridray.terrain.color_image = "//gone.png"
    render(samples=1)
    assert any('Terrain "a"' in each and "//gone.png was not found" in each for each in reports)
    (tmp_path / "a.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:9000])
    heights_seen()
    assert any('Terrain "a" cannot be rendered' in each and "a.tif" in each for each in reports)


def test_a_slow_file_holds_up_neither_esc_nor_a_viewport(tmp_path, monkeypatch, overrides, figures):
    add_terrain(tmp_path / "a.tif", np.zeros((9, 9)))
    from_above(4)
    released, read = threading.Event(), export.read_elevation
    monkeypatch.setattr(export, "read_elevation", lambda *given: released.wait(60) and read(*given))
    overrides["test_break"] = lambda: any(t.name == "Gridray reader" for t in threading.enumerate())
    render(samples=1)
    assert not figures

    exporter, camera = Exporter(), Camera.looking_at((1, 0, 0), (0, 0, 0), (1, 1))
    view = next(
        a.spaces[0] for screen in bpy.data.screens for a in screen.areas if a.type == "VIEW_3D"
    )

    def shown():
        return exporter.export(
            bpy.context.evaluated_depsgraph_get(), camera, False, True, view=view
        ).instances

    assert not shown() and "still being read" in exporter.take_warnings()[0]
    released.set()
    sources.awaited.pop().result()
    assert shown() and not exporter.take_warnings()


def test_what_its_nodes_scatter_is_rendered_as_meshes(tmp_path):
    thing = height_map(tmp_path / "a.tif", np.full((3, 3), 5))
    tree = stage.geometry_nodes(thing)
    cube, scatter, join = (
        tree.nodes.new(f"GeometryNode{kind}")
        for kind in ("MeshCube", "InstanceOnPoints", "JoinGeometry")
    )
    given, result = tree.nodes.new("NodeGroupInput"), tree.nodes.new("NodeGroupOutput")
    cube.inputs["Size"].default_value = (0.5, 0.5, 2)
    for source, sink, socket in (
        (cube, scatter, "Instance"),
        (given, scatter, 0),
        (scatter, join, 0),
        (given, join, 0),
        (join, result, 0),
    ):
        tree.links.new(source.outputs[0], sink.inputs[socket])
    from_above(2)
    seen = heights_seen()
    assert seen[2, 2] == pytest.approx(5) and seen[4, 4] < 1


def test_haze_follows_its_closed_form(scene):
    stage.node_tree(scene.world).nodes["Background"].inputs["Color"].default_value = (
        0.2,
        0.2,
        0.2,
        1,
    )
    stage.add(
        stage.mesh_from(sheet(np.zeros((2, 2)), 9), showing((1, 1, 1, 1))), location=(0, 0, -100)
    )
    stage.light("SUN", (0, 1, 1), energy=3)
    from_above(1, 900)
    stage.configure(
        scene.world.gridray,
        use_haze=True,
        haze_visibility=2000,
        haze_thickness=600,
        haze_blueness=1,
        haze_color=(1, 0.9, 0.8),
    )
    air = 100 + 600 * (1 - np.exp(-900 / 600))
    through = np.exp(np.log(0.02) / 2000 * (550 / np.array([680, 550, 440])) ** 4 * air)
    phase = 0.75 / (4 * np.pi * (1.25 + np.sqrt(0.5)) ** 1.5)
    expected = through + (1 - through) * (0.2 + 3 * phase) * np.array([1, 0.9, 0.8])
    for lighting in ("WHITTED", "PHYSICAL"):  # Fast is the latter, denoised
        np.testing.assert_allclose(
            render(lighting, samples=1, size=(4, 4))[0, 0, :3], expected, rtol=1e-3
        )
