"""Implicit objects in Blender, and bare models on the command line."""

import subprocess
import sys

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.blender.export import Exporter
from gridray.cli import main
from gridray.formats.hyperfun import EXAMPLES
from gridray.formats.pictures import write_png
from gridray.scene import Camera
from gridray.scene.compiled.program import program_of
from gridray.scene.shapes import sheet, sphere

from ..oracle import TEST_BLENDS, gap, read_picture, render
from ..wiring import N, material
from .test_terrain_objects import from_above, showing

BALL = "my_model(x[4], a[2], s[3]) { my_model = (2 + a[2] + x[4])^2 - x[1]^2 - x[2]^2 - x[3]^2; }"


def add_model(text, look=None):
    bpy.ops.gridray.add_implicit(example="TORUS")
    thing = bpy.context.object
    thing.gridray.implicit.text.from_string(text)
    thing.data.materials[0] = look or showing(N("NewGeometry", "Position"))
    return thing


def top():
    return render(samples=1, size=(5, 5))[2, 2, 2]


@pytest.mark.parametrize("example", [*map(str.upper, EXAMPLES), "FREE_FORM"])
def test_each_example_has_a_stand_in_like_it(example, reports, scene):
    bpy.ops.gridray.add_implicit(example=example)
    thing = bpy.context.object
    assert thing.gridray.kind == "IMPLICIT" and 200 < len(thing.data.polygons) < 20_000
    stage.camera((20, -36, 22))
    scene.render.film_transparent = True
    exact = render(samples=1)[..., 3]
    thing.gridray.kind = "MESH"
    assert exact.mean() > 0.05 and abs(render(samples=1)[..., 3] - exact).sum() < 0.1 * exact.sum()
    assert not any(thing.name in each for each in reports)


def test_only_a_size_that_is_asked_for_scales_a_new_model():
    bpy.ops.gridray.add_implicit(example="FIGURE", size=2, location=(1, 2, 3))
    assert max(bpy.context.object.dimensions) == pytest.approx(2)
    assert bpy.context.object.location[:] == (1, 2, 3)
    bpy.ops.gridray.add_implicit(example="SHAPE_TEXTURE", size=7)
    assert bpy.context.object.scale[:] == (0.5, 0.5, 0.5)
    bpy.ops.gridray.add_implicit(example="TORUS")
    assert bpy.context.object.matrix_basis.is_identity


def test_a_file_in_any_encoding_and_a_mistake_in_one(tmp_path):
    (tmp_path / "ball.hf").write_text("-- größe\r\n" + BALL, "utf-16")
    bpy.ops.gridray.add_implicit(filepath=str(tmp_path / "ball.hf"))
    np.testing.assert_allclose(bpy.context.object.dimensions, 4, atol=0.05)
    assert bpy.context.object.gridray.implicit.bounds_max[:] == (10, 10, 10)
    (tmp_path / "bad.hf").write_text("my_model(x[3], a[1])\n{ my_model = 1 + ; }")
    with pytest.raises(RuntimeError, match=r"bad\.hf: Line 2, column 18"):
        bpy.ops.gridray.add_implicit(filepath=str(tmp_path / "bad.hf"))
    assert len(bpy.data.objects) == 1


def test_parameters_and_time_take_keyframes_and_drivers_and_compile_nothing(scene):
    ours = add_model(BALL).gridray.implicit
    camera = from_above(0.01)
    scene.render.use_persistent_data = True
    assert top() == pytest.approx(2, abs=1e-4)
    compiled = program_of.cache_info().misses
    scene.frame_set(25)
    assert top() == pytest.approx(3, abs=1e-4)
    ours.use_scene_time = False
    stage.animate(ours, "time", {1: 0, 25: 0.5})
    variable = ours.driver_add("parameters", 1).driver.variables.new()
    variable.targets[0].id, variable.targets[0].data_path = camera, "location.z"
    ours.id_data.animation_data.drivers[0].driver.expression = f"{variable.name} / 250"
    scene.frame_set(25)
    assert top() == pytest.approx(4.5, abs=1e-4)
    ours.bounds_max.z = 1.5
    bpy.context.object.update_tag()
    assert top() == pytest.approx(1.5, abs=1e-4)
    assert program_of.cache_info().misses == compiled


def test_a_parameter_that_counts_a_loop(scene):
    text = """my_model(x[3], a[1]) {
        r = 1; i = 0; while i < a[1] loop r = r * 2; i = i + 1; endloop; my_model = r - x[3]; }"""
    ours = add_model(text).gridray.implicit
    from_above(0.01)
    for count in (1, 3):
        ours.parameters[0] = count
        assert top() == pytest.approx(2**count, abs=1e-4)


def test_an_edited_text_is_seen_and_only_the_viewport_keeps_the_last_good_model(scene, reports):
    text = add_model(BALL).gridray.implicit.text
    from_above(0.01)
    scene.render.use_persistent_data = True
    top()
    text.from_string(BALL.replace("(2 +", "(4 +"))
    assert top() == pytest.approx(4, abs=1e-4)

    exporter, camera = Exporter(), Camera.looking_at((1, 0, 0), (0, 0, 0), (1, 1))
    view = next(
        area.spaces[0]
        for screen in bpy.data.screens
        for area in screen.areas
        if area.type == "VIEW_3D"
    )

    def shown():
        return exporter.export(
            bpy.context.evaluated_depsgraph_get(), camera, False, True, view=view
        ).instances

    good = shown()[0].mesh
    text.from_string(BALL.replace("x[3]^2", "x[5]^2"))
    assert shown()[0].mesh is good
    assert "as it last was" in exporter.take_warnings()[0]
    top()
    assert any("cannot be rendered" in each and "Line 1, column" in each for each in reports)


def test_colours_reach_the_material():
    text = """my_model(x[3], a[1], s[4]) {
        f = 4 - x[3] - 0.1 * sin(x[1]);  my_model = f;  s = [0, 0, 0, a[1]];
        if f >= 0 then s[1] = x[1] + 1; s[2] = 0.25; endif; }"""
    thing = add_model(text, showing(N("VertexColor")))
    thing.gridray.implicit.parameters[0], thing.location.x = 0.6, 0.5
    from_above(1)
    pixels = render(samples=1, size=(32, 32))
    np.testing.assert_allclose(
        pixels[..., 0], np.tile((np.arange(32) + 0.5) / 32, (32, 1)), atol=1e-3
    )
    np.testing.assert_allclose(pixels[..., 1], 0.25)
    thing.data.materials[0] = showing(N("Attribute", "Fac", attribute_name="s4"))
    np.testing.assert_allclose(render(samples=1)[..., :3], 0.6, rtol=1e-6)


@pytest.mark.parametrize("is_hidden", [False, True])
def test_metamorphosis_to_another_object(scene, is_hidden):
    target = add_model("my_model(x[3], a[1]) { my_model = a[1] - x[3]; }")
    stage.animate(target.gridray.implicit, "parameters", {1: [6] * 32, 3: [8] * 32})
    stage.configure(target, location=(99, 0, 0), hide_render=is_hidden, hide_viewport=is_hidden)
    ours = add_model("my_model(x[3], a[1]) { my_model = 2 - x[3]; }").gridray.implicit
    ours.morph_target = target
    stage.animate(ours, "morph", {1: 0, 3: 0.5})
    from_above(0.01)
    for frame, height in ((1, 2), (3, 5)):
        scene.frame_set(frame)
        assert top() == pytest.approx(height, abs=1e-4)


def test_a_shape_texture_from_a_picture(tmp_path):
    write_png(
        tmp_path / "map.png", np.tile(np.uint8([0, 0, 0, 200, 200])[:, None, None], (1, 5, 3))
    )
    bpy.ops.gridray.add_implicit(example="SHAPE_TEXTURE")
    stage.configure(
        bpy.context.object.gridray.implicit,
        height_map=str(tmp_path / "map.png"),
        carrier="PLANE",
        height=3,
    )
    bpy.ops.gridray.refresh_stand_in()
    np.testing.assert_allclose(bpy.context.object.dimensions, (12, 12, 11), atol=0.4)
    bpy.context.object.data.materials[0] = showing(N("NewGeometry", "Position"))
    from_above(10)
    np.testing.assert_allclose(render(samples=1, size=(5, 5))[:, 2, 2], [3, 2, 0, 0, 0], atol=1e-3)


def test_a_mesh_of_the_users_is_never_overwritten():
    thing = stage.add(mesh := stage.mesh_from(sphere(1)))
    bpy.context.view_layer.objects.active, thing.gridray.kind = thing, "IMPLICIT"
    thing.gridray.implicit.source = "FREE_FORM"
    bpy.ops.gridray.edit_list(name="quadrics", adds=True)
    count = len(mesh.vertices)
    bpy.ops.gridray.refresh_stand_in()
    assert (
        len(mesh.vertices) == count
        and thing.data != mesh
        and thing.data.materials[:] == mesh.materials[:]
    )


def test_node_materials_match_cycles_on_a_mesh_of_it():
    bumps = N(
        "Bump",
        Distance=0.3,
        Height=N("TexNoise", Vector=N("TexCoord", "Generated"), Scale=4, Detail=0),
    )
    look = material(
        N(
            "BsdfPrincipled",
            Base_Color=N("TexChecker", Vector=N("TexCoord", "Object"), Scale=0.7),
            Normal=bumps,
        )
    )
    stage.add(stage.mesh_from(sheet(np.full((2, 2), -2.0), 9)))
    stage.camera((5, -8, 4))
    stage.light("SUN", (-2, -3, 5), energy=3, angle=0.3)
    mesh = stage.add(
        stage.mesh_from(sphere(5), look), rotation_euler=(0.3, 0.2, 0), scale=(2, 1.5, 2)
    )
    theirs = render("CYCLES", samples=64)
    thing = add_model("my_model(x[3], a[1]) { my_model = 1 - x[1]^2 - x[2]^2 - x[3]^2; }", look)
    stage.configure(thing, rotation_euler=mesh.rotation_euler, scale=mesh.scale)
    stage.configure(thing.gridray.implicit, bounds_min=(-1,) * 3, bounds_max=(1,) * 3)
    bpy.data.objects.remove(mesh)
    differences = gap(render("PHYSICAL", samples=64), theirs)
    assert differences.mean() < 0.005 and differences.max() < 0.05


def test_all_kinds_in_the_landscape_shadow_or_mirror_each_other(reports):
    bpy.ops.wm.open_mainfile(filepath=str(TEST_BLENDS / "landscape.blend"))
    whole = render(samples=1, size=(256, 128))
    assert not [each for each in reports if "renders on" not in each]
    for name in ("heights", "Figure", "Free Form", "Metamorphosis", "Ball"):
        for switch in ("visible_shadow", "visible_glossy"):
            setattr(bpy.data.objects[name], switch, False)
            assert (abs(render(samples=1, size=(256, 128)) - whole).max(axis=2) > 0.02).any(), (
                name,
                switch,
            )
            setattr(bpy.data.objects[name], switch, True)


def test_a_script_that_rendered_all_kinds_ends():
    script = """if True:
        import bpy, gridray, sys
        gridray.register()
        bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
        bpy.ops.gridray.add_terrain(filepath="//valley/heights.tif")
        bpy.context.scene.render.resolution_percentage = 4
        bpy.ops.render.render()"""
    subprocess.run(
        [sys.executable, "-c", script, TEST_BLENDS / "landscape.blend"], check=True, timeout=120
    )


def test_a_bare_model_is_framed_and_lit(tmp_path, capfd):
    path, picture = tmp_path / "Ball.HF", tmp_path / "ball.png"
    path.write_text(
        "my_model(x[3], a[1], s[3]) { my_model = 0.25 - (x[1] - 27)^2 - x[2]^2 - x[3]^2; s = [1, 0, 0]; }"
    )
    assert main(["render", str(path), "-o", str(picture), "--size", "64x48"]) == 0
    pixels = read_picture(picture)
    is_red = (pixels[..., 0] > 0.2) & (
        pixels[..., 1] < 0.25
    )  # the floor takes on some of its colour
    assert (
        0.25 < is_red.mean() < 0.6
        and is_red[24, 32]
        and not (is_red[[0, -1]].any() or is_red[:, [0, -1]].any())
    )
    assert "nothing solid" not in capfd.readouterr().err
    path.write_text("my_model(x[3], a[1]) { my_model = a[1] - x[1]^2 - x[2]^2 - x[3]^2; }")
    assert main(["render", str(path), "-o", str(picture), "--size", "8x8"]) == 0
    assert "parameters a[] are 0" in capfd.readouterr().err
    path.write_text("my_model(x[3], a[1])\n{\n  while 1 < 2 loop f = 1; endloop;\n}")
    assert main(["render", str(path), "-o", str(picture)]) == 1
    assert "Line 3, column 3" in capfd.readouterr().err
