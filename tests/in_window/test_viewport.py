import re

import numpy as np
import pytest

from .pictures import assert_shows_the_scene, coloured, differing

EDITS = [
    'thing("Red").location.z = 2',
    'paint("Green", (0.1, 0.1, 0.9))',
    'thing("Sun").data.energy = 1',
    'window().scene.world.node_tree.nodes["Background"].inputs[1].default_value = 2',
    'thing("Green").data.transform(np.diag([1.4, 1, 1, 1]).tolist()); thing("Green").data.update()',
    'thing("Red").modifiers.new("Array", "ARRAY").relative_offset_displace = (-0.6, 0, 0)',
    'thing("Camera").location.x = 2',
    'stage.configure(thing("Camera").data, type="ORTHO", ortho_scale=9, shift_x=0.1)',
    'thing("Red").visible_camera = False',
    'stage.add(thing("Green").data, "Twin", location=(-1, -1, 1))',
    'thing("Twin").data.materials[0] = bpy.data.materials["Red"]',
    'stage.configure(window().scene.view_settings, view_transform="Filmic", exposure=1)',
    'window().view_layer.material_override = bpy.data.materials["Green"]',
]


def test_each_edit_shows_as_a_final_render_does(window):
    before = assert_shows_the_scene(window)
    for edit in EDITS:
        print(edit)
        window.run(edit)
        before = assert_shows_the_scene(window, unlike=before)


def test_a_setting_that_a_script_changes_shows(window):
    window.run('window().scene.gridray.heat_map = "STEPS"')
    assert differing(window.photograph(), window.first) > 0.5


def test_edits_of_an_image_and_of_a_node_group_show(window):
    window.run("""
        image = bpy.data.images.new("Paint", 4, 4)
        group = bpy.data.node_groups.new("Tint", "ShaderNodeTree")
        group.interface.new_socket("Colour", in_out="OUTPUT", socket_type="NodeSocketColor")
        texture, gamma, end = (
            group.nodes.new(kind) for kind in ("ShaderNodeTexImage", "ShaderNodeGamma", "NodeGroupOutput")
        )
        texture.image = image
        group.links.new(texture.outputs[0], gamma.inputs[0])
        group.links.new(gamma.outputs[0], end.inputs[0])
        tree = bpy.data.materials["Grey"].node_tree
        used = stage.configure(tree.nodes.new("ShaderNodeGroup"), node_tree=group)
        tree.links.new(used.outputs[0], tree.nodes["Principled BSDF"].inputs[0])
    """)
    before = assert_shows_the_scene(window, unlike=window.first)
    for edit in ("image.generated_color = (0.6, 0.4, 0.1, 1)", "gamma.inputs[1].default_value = 2"):
        window.run(edit)
        before = assert_shows_the_scene(window, unlike=before)


def test_only_what_changed_is_exported_and_built(window):
    def calls_for(code):
        window.run(f"calls.clear(); {code}")
        window.photograph()
        return window.run("calls")

    window.run("""
        stage.animate(thing("Red"), "location", {1: (-1, 0, 1), 9: (-1, 0, 3)})
        stage.morph(thing("Green"), sphere(4).positions * 0.5, 1, 9)
        count_calls("blender.export.exporter", "Walk")
        count_calls("blender.export.geometry.shapes", "export_mesh")
        count_calls("blender.export.templates.store", "export_material")
        count_calls("tracer.geometry.packs", "Geometry")
    """)
    window.photograph()
    assert calls_for('thing("Camera").location.x += 1') == {}
    assert calls_for('space().region_3d.view_perspective = "PERSP"') == {}
    assert calls_for("space().region_3d.view_distance = 12") == {}
    assert calls_for('thing("Floor").location.z = -1') == {"Walk": 1}
    assert calls_for('paint("Red", (1, 1, 0))') == {"Walk": 1, "export_material": 1}
    assert calls_for("window().scene.frame_set(5)") == {"Walk": 1, "export_mesh": 1, "Geometry": 1}

    window.run('order = viewports()[0].shown.order; select("Green")')
    window.photograph()
    assert window.run("viewports()[0].shown.order is order"), "a selection restarts nothing"


def test_playback_keeps_showing_pictures_and_ends_on_the_right_one(window):
    window.run("""
        stage.animate(thing("Red"), "location", {1: (-2, 0, 1), 250: (2, -2, 2)})
        with inside(): bpy.ops.screen.animation_play()
        seen = set()
    """)
    window.wait_for("seen.add(viewports()[0].shown.order) or len(seen) > 12")
    window.run("with inside(): bpy.ops.screen.animation_cancel(restore_frame=False)")
    window.run("del seen; window().scene.frame_current = 120")
    assert_shows_the_scene(window, unlike=window.first)


@pytest.mark.parametrize(
    "view",
    [
        'view_perspective="PERSP", view_distance=7, view_location=(-1, 0, 1)',
        'view_perspective="ORTHO", view_distance=7, view_location=(-0.5, 0, 1.5)',
        "view_camera_zoom=5, view_camera_offset=(0.1, -0.05)",
    ],
)
def test_objects_are_where_blender_draws_them(window, view):
    window.run(f"stage.configure(space().region_3d, {view})")
    ours = coloured(window.photograph(), 0)
    window.run('stage.configure(space().shading, type="SOLID", light="FLAT")')
    theirs = coloured(window.photograph(), 0)
    assert theirs.sum() > 1000
    assert (ours ^ theirs).sum() < 0.05 * theirs.sum()


def test_a_render_region_shows_its_part_and_no_more(window):
    height, width, _ = window.first.shape
    for owner, name in (("window().scene.render", "border"), ("space()", "render_border")):
        whole = window.photograph()
        window.run(f"""
            stage.configure({owner}, use_{name}=True, {name}_min_x=0.25, {name}_max_x=0.5,
                            {name}_min_y=0.3, {name}_max_y=0.9)
        """)
        same = abs(window.photograph().astype(int) - whole).max(axis=2) <= 2
        rows, columns = (np.flatnonzero(same.mean(axis) > 0.2) for axis in (1, 0))
        rows, columns = (
            rows[(rows > 9) & (rows < height - 9)],
            columns[(columns > 9) & (columns < width - 9)],
        )
        expected = np.multiply((0.25, 0.5, 0.3, 0.9), (width, width, height, height))
        assert [*columns[[0, -1]], *rows[[0, -1]]] == pytest.approx(expected, abs=2)
        assert same[rows[0] : rows[-1], columns[0] : columns[-1]].mean() > 0.995
        window.run('space().region_3d.view_perspective = "PERSP"')

    window.run("space().render_border_max_x = 0.25")
    assert not coloured(window.photograph(), 1).any(), "a region of no size"


def test_local_view_and_hidden_objects_belong_to_one_of_two_viewports(window):
    window.run('with inside(): bpy.ops.screen.area_split(direction="VERTICAL", factor=0.45)')
    window.run("look_through_the_camera(areas()[1]); fit_the_render(areas()[1])")
    window.wait_for("len(viewports()) == 2")
    window.run("with inside(): bpy.ops.view3d.localview(frame_selected=False)")
    window.run('thing("Red").location.z = 1.5')
    local = window.photograph()
    assert coloured(local, 0).any() and not coloured(local, 1).any()
    assert coloured(assert_shows_the_scene(window, area="areas()[1]"), 1).any()

    window.run("with inside(): bpy.ops.view3d.localview(frame_selected=False)")
    window.run("fit_the_render()")
    assert_shows_the_scene(window, unlike=local)
    window.run("space().show_object_viewport_mesh = False")
    assert not coloured(window.photograph(), 1).any()
    window.run('thing("Green").hide_set(True)')
    other = window.photograph("areas()[1]")
    assert coloured(other, 0).any() and not coloured(other, 1).any()


@pytest.mark.parametrize("view", ["PERSP", "ORTHO"])
def test_overlays_are_hidden_by_what_only_gridray_draws(window, view):
    """That is an implicit ball whose stand-in mesh is empty."""
    window.run(f"""
        stage.configure(space().region_3d, view_perspective="{view}", view_distance=5,
                        view_location=thing("Green").location, view_rotation=(0.707, 0.707, 0, 0))
        text = bpy.data.texts.new("Ball")
        text.from_string("my_model(x[3], a[1]) {{ my_model = 1 - x[1]^2 - x[2]^2 - x[3]^2; }}")
        thing("Green").data.clear_geometry()
        thing("Green").gridray.kind = "IMPLICIT"
        stage.configure(thing("Green").gridray.implicit, source="TEXT", text=text)
        marker = stage.add(None, location=(1.2, 3, 1), empty_display_size=0.5)
        stage.configure(space().overlay, show_overlays=True, show_cursor=False, show_text=False)
    """)

    def crosses_the_ball():
        photograph = window.photograph()
        row, column = (side // 2 for side in photograph.shape[:2])
        return not coloured(photograph[row - 15 : row + 15, column - 15 : column + 15], 1).all()

    assert not crosses_the_ball()
    window.run("marker.location.y = -2")
    assert crosses_the_ball()


def test_a_moving_view_gets_coarse_pictures_and_a_resting_one_all_samples(window):
    window.run("""
        stage.configure(window().scene.gridray, lighting="PHYSICAL", samples=6, viewport_samples=6)
        stage.configure(window().scene.gridray, filter_width=1.5, use_denoising=False)
    """)
    for step in range(30):  # until the photograph is taken before the picture is refined
        window.run(f'thing("Camera").location.x = {step / 30}')
        window.wait_for("viewports()[0].is_current")
        coarse = window.screen.photograph()
        if window.run("viewports()[0].shown.pixel_size") > 1:
            break
    else:
        pytest.fail("the resolution never dropped")
    window.wait_for("viewports()[0].is_finished")
    assert_shows_the_scene(window)
    sharp = window.screen.photograph()
    assert differing(coarse, sharp) > 0.01
    assert (coloured(coarse, 0) ^ coloured(sharp, 0)).sum() < 0.25 * coloured(sharp, 0).sum()
    status = window.run("viewports()[0].status")
    assert re.fullmatch(r"(CPU|CUDA).* \| Physical \| Sample 6/6 \| [\d.]+ m?s", status)


def test_the_viewport_follows_cycles_and_stops_once_it_is_clean(window):
    window.run("""
        stage.configure(window().scene.cycles, preview_samples=3)
        bpy.ops.gridray.preset(preset="FINAL"); bpy.ops.gridray.follow_cycles()
    """)
    window.wait_for('"Physical | Sample 3/3" in viewports()[0].status')
    window.run("""
        stage.configure(window().scene.cycles, preview_samples=0, preview_adaptive_threshold=1)
        window().scene.update_tag()  # as a panel does; Blender leaves it to a script
    """)
    window.wait_for('viewports()[0].is_finished and "Done at sample" in viewports()[0].status')
    red, before = (coloured(each, 0) for each in (window.photograph(), window.first))
    assert (red ^ before).sum() < 0.25 * before.sum()
