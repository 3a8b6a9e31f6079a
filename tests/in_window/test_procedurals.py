"""Terrain and implicit objects in a viewport that renders."""

import time

import numpy as np
import tifffile

from .pictures import assert_shows_the_scene, differing


def _write_hill(path, height):
    x, y = np.meshgrid(*[np.linspace(-2, 2, 9)] * 2)
    tifffile.imwrite(path, (height * np.exp(-x * x - y * y) + 0.1).astype("f"), compression="lzw")


def _after(window, change):
    """For a change that only the add-on's timer notices."""
    window.wait_for(
        'bpy.context.view_layer.objects.active.session_uid in ours("blender.procedurals.watch")._seen'
    )
    window.run("before = viewports()[0].shown.order")
    change()
    window.wait_for("viewports()[0].shown.order is not before")


def test_terrain_from_the_file_browser_and_its_edits(window, tmp_path):
    path = tmp_path / "hill.tif"
    _write_hill(path, 2)
    window.run("""
        bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
        with inside(): bpy.ops.gridray.add_terrain("INVOKE_DEFAULT")
    """)
    window.wait_for('areas("FILE_BROWSER") and areas("FILE_BROWSER")[0].spaces.active.params')
    window.run(f"""
        browser = areas("FILE_BROWSER")[0]
        stage.configure(browser.spaces.active.params, directory={bytes(tmp_path)!r}, filename="hill.tif")
    """)
    window.run("with inside(browser): bpy.ops.file.execute()")
    window.wait_for('"hill" in bpy.data.objects')
    window.run("look_through_the_camera(areas()[0])")
    before = assert_shows_the_scene(window, unlike=window.first)
    for edit in (
        'thing("hill").gridray.terrain.exaggeration = 1.5',
        "stage.configure(window().scene.world.gridray, use_haze=True, haze_visibility=50)",
        'stage.animate(window().scene.world.gridray, "haze_visibility", {9: 500, 1: 50}); '
        "window().scene.frame_current = 9",
    ):
        window.run(edit)
        before = assert_shows_the_scene(window, unlike=before)
    # Another picture may come first: for the stand-in's sake, or of the file half written.
    window.run("""
        def shown_heights():
            groups = viewports()[0].shown.order.scene.instances
            return next(each.mesh.heights for each in groups if hasattr(each.mesh, "heights"))
        old_heights = shown_heights()
    """)
    _after(window, lambda: _write_hill(path, 1))
    window.wait_for("shown_heights() is not old_heights")
    assert_shows_the_scene(window, unlike=before)


def test_the_viewport_goes_on_while_a_file_is_read(window, tmp_path):
    paths = [tmp_path / name for name in ("low.tif", "high.tif")]
    for path, height in zip(paths, (0.5, 2), strict=True):
        _write_hill(path, height)
    window.run(f"with inside(): bpy.ops.gridray.add_terrain(filepath={str(paths[0])!r})")
    window.run("""
        exporter, gate = ours("blender.export.procedurals.terrain"), threading.Event()
        read = exporter.read_elevation
    """)
    before = window.photograph()
    try:
        _after(window, lambda: window.run(f"""
            exporter.read_elevation = lambda *files, **more: gate.wait() and read(*files, **more)
            thing("low").gridray.terrain.files[0].filepath = {str(paths[1])!r}
        """))  # fmt: skip
        time.sleep(0.6)  # for the timer, which must not wait for the file either
        assert "still being read" in window.run("str(viewports()[0].warnings)")
        _after(window, lambda: window.run("gate.set()"))
        assert_shows_the_scene(window, unlike=before)
        window.wait_for('thing("low").dimensions.z > 1.5')  # the stand-in follows
    finally:
        window.run("gate.set(); exporter.read_elevation = read")


def test_a_models_text_is_rendered_as_it_is_edited(window, tmp_path):
    def edit(old, new):
        window.run(f"text.from_string(text.as_string().replace({old!r}, {new!r}))")

    path = tmp_path / "ball.hf"
    path.write_text("my_model(x[3], a[1]) { my_model = 1 - x[1]^2 - (x[2] + 2)^2 - x[3]^2; }")
    window.run(f"with inside(): bpy.ops.gridray.add_implicit(filepath={str(path)!r})")
    before = assert_shows_the_scene(window, unlike=window.first)
    window.run("""
        with inside(): bpy.ops.gridray.add_implicit(example="TORUS")
        thing("Torus").scale = (0.3, 0.3, 0.3)
        text = thing("Torus").gridray.implicit.text
    """)
    before = assert_shows_the_scene(window, unlike=before)
    _after(window, lambda: edit("6, 2.5", "8, 1.5"))
    good = assert_shows_the_scene(window, unlike=before)
    window.wait_for('abs(thing("Torus").dimensions.z - 0.9) < 0.1')  # the stand-in follows

    edit("8, 1.5", "8 1.5")
    window.wait_for('"is shown as it last was" in str(viewports()[0].warnings)')
    assert differing(window.photograph(), good) < 0.002
    _after(window, lambda: edit("8 1.5", "4, 1"))
    assert_shows_the_scene(window, unlike=good)
    assert not window.run("viewports()[0].warnings.lines")

    model = (
        "my_model(x[4], a[1]) { my_model = 9 + 30 * x[4] + 9 * a[1] - x[1]^2 - x[2]^2 - x[3]^2; }"
    )
    _after(window, lambda: window.run(f"text.from_string({model!r})"))
    window.run("""
        stage.animate(thing("Torus").gridray.implicit, "parameters", {20: [3] * 32, 10: [0] * 32})
    """)
    for follows_clock in (True, False):
        window.run(f'thing("Torus").gridray.implicit.use_scene_time = {follows_clock}')
        before = window.photograph()
        window.run("window().scene.frame_current += 9")
        assert_shows_the_scene(window, unlike=before)


def test_a_model_from_the_menu_has_blenders_usual_size_at_the_cursor_and_can_be_redone(window):
    window.run("""
        window().scene.cursor.location = (0, -2, 1)
        with inside():
            bpy.ops.ed.undo_push(message="Start")
            bpy.ops.wm.call_menu(name="GRIDRAY_MT_implicit")
    """)
    window.screen.do("key", "f")
    window.wait_for('"Figure" in bpy.data.objects')
    placed = 'round(max(thing("Figure").dimensions), 3), *thing("Figure").location'
    assert window.run(placed) == [2, 0, -2, 1]
    window.run("""
        bpy.context.window_manager.operators[-1].properties.size = 3
        with inside(): bpy.ops.ed.undo_redo()
    """)
    assert window.run(placed) == [3, 0, -2, 1]
    window.wait_for('any(each.type == "HUD" and each.width > 1 for each in areas()[0].regions)')


def test_a_dragged_part_shows_while_it_moves(window):
    window.run("""
        with inside():
            bpy.ops.gridray.add_part(shape="BOX", location=(0, -2, 0.5))
            bpy.ops.gridray.add_part(shape="SPHERE", location=(0, -2, 1.5))
        thing("Model").scale, thing("Sphere").color = (0.5,) * 3, (0, 0, 1, 1)
    """)
    before = assert_shows_the_scene(window, unlike=window.first)
    window.screen.do("key", "g", "z", "1")
    window.wait_for('thing("Sphere").location.z > 2 and window().modal_operators')
    during = window.photograph()
    window.screen.do("key", "Return")
    window.wait_for('thing("Model").dimensions.z > 2')  # the stand-in follows
    pictures = (during, window.photograph(), np.load(window.run("final_render(areas()[0])")))
    during_drag, after, final = (each[32:] for each in pictures)  # above the Move panel
    assert differing(after, final) < 0.002
    assert differing(during_drag, final) < 0.01 < differing(during, before)
    window.run('thing("Sphere").gridray.part.shape = "BOX"')
    window.wait_for('len(thing("Sphere").data.vertices) < 30')  # and so does its outline
