"""What a job's options do to the scene, and the files that come of it."""

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.cli import main
from gridray.errors import GridrayError
from gridray.protocol.intact import is_whole, was_written_whole
from gridray.protocol.job import FORMATS
from gridray.scene.shapes import sheet

from ..oracle import choose, read_picture, render, save_as, still_life
from ..wiring import N, wire

QUICK = {"samples": 1, "size": (32, 24)}


@pytest.fixture
def ball():
    made, _ = still_life()
    choose("WHITTED", **QUICK)
    save_as("OPEN_EXR")
    return made


@pytest.fixture
def picture(tmp_path):
    def of(shot, frame=1):
        outcome = shot.render(frame, str(tmp_path / "picture.exr"))
        assert not outcome.error
        return read_picture(tmp_path / "picture.exr")

    return of


def test_a_named_camera_goes_before_the_markers(scene, ball, open_shot, picture):
    first, other = scene.camera, stage.camera((-5, -5, 5))
    expected = render(**QUICK)
    scene.timeline_markers.new("Cut", frame=1).camera = first
    name = other.name
    assert not np.array_equal(picture(open_shot()), expected)
    np.testing.assert_array_equal(picture(open_shot(camera=name)), expected)
    with pytest.raises(GridrayError, match=r'no camera "Ball"\. Choose from "Camera"'):
        open_shot(camera="Ball")


def test_scene_and_size(scene, ball, open_shot, picture):
    other = stage.configure(bpy.data.scenes.new("Other"), frame_start=4, frame_end=9)
    other.collection.objects.link(scene.camera)
    other.camera, other.cycles.use_denoising = scene.camera, False
    scene.render.resolution_percentage = 200
    assert picture(open_shot(percentage=50)).shape == (12, 16, 4)
    assert picture(open_shot(width=20, height=10)).shape == (10, 20, 4)
    shot = open_shot(scene="Other", width=8, height=8)
    assert [shot.opened().figures[name] for name in ("start", "end")] == [4, 9]
    assert not picture(shot)[..., :3].any()
    with pytest.raises(GridrayError, match=r'no scene "other"\. Choose from "Other", "Scene"'):
        open_shot(scene="other")


def test_a_given_setting_goes_before_its_animation(scene, ball, open_shot, picture):
    expected = render(samples=3, size=QUICK["size"])
    stage.animate(scene.gridray, "samples", {1: 1, 2: 2})
    np.testing.assert_array_equal(picture(open_shot(settings={"samples": "3"})), expected)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("sample", "2", 'no setting "sample"'),
        ("samples", "0", "whole number from 1"),
        ("grid_density", "nan", "number from 0"),
        ("device", "TPU", "one of AUTO, CUDA, CPU"),
    ],
)
def test_bad_settings_are_named(open_shot, name, text, message):
    with pytest.raises(GridrayError, match=message):
        open_shot(settings={name: text})


def test_a_missing_linked_file_gets_a_warning(tmp_path, ball, open_shot):
    library = tmp_path / "props.blend"
    bpy.data.libraries.write(str(library), {ball})
    with bpy.data.libraries.load(str(library), link=True) as (_, wanted):
        wanted.objects = ["Ball"]
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    assert not open_shot().opened().warnings
    library.unlink()
    (warning,) = open_shot().opened().warnings
    assert 'props.blend" was not found' in warning


def test_a_collection_that_is_gone_from_a_linked_file_gets_a_warning(tmp_path, scene, open_shot):
    library, props = str(tmp_path / "props.blend"), bpy.data.collections.new("Props")
    bpy.data.libraries.write(library, {props})
    with bpy.data.libraries.load(library, link=True) as (_, wanted):
        wanted.collections = ["Props"]
    scene.collection.children.link(wanted.collections[0])
    bpy.data.libraries.write(library, {stage.configure(props, name="Renamed")})
    (warning,) = open_shot().opened().warnings
    assert 'props.blend" no longer has the collection "Props"' in warning


def test_a_file_from_a_newer_blender_gets_a_warning(tmp_path, open_shot):
    path, (major, minor, _) = tmp_path / "shot.blend", bpy.app.version
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=False)
    path.write_bytes(path.read_bytes().replace(b"%d%02d" % (major, minor), b"%d77" % major, 1))
    (warning,) = open_shot().opened().warnings
    assert f'shot.blend" was saved by Blender {major}.77' in warning


@pytest.mark.parametrize("beside", ["link", "target"])
def test_a_symbolic_link_finds_the_textures_beside_either_end(tmp_path, scene, beside):
    for name in ("link", "target"):
        (tmp_path / name).mkdir()
    image = bpy.data.images.new("Sky", 2, 2)
    stage.configure(image, generated_color=(0, 1, 0, 1)).save(
        filepath=f"{tmp_path}/{beside}/sky.png"
    )
    stage.configure(image, source="FILE", filepath="//sky.png")
    wire(scene.world, N("Background", Color=N("TexEnvironment", image=image)))
    stage.camera((0, -5, 0))
    scene.cycles.use_denoising = False
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "target/blob"), relative_remap=False)
    (tmp_path / "link/shot.blend").symlink_to(tmp_path / "target/blob")
    assert main(["render", f"{tmp_path}/link/shot.blend", "-o", "//a.exr", "--size", "4x4"]) == 0
    np.testing.assert_allclose(read_picture(tmp_path / "link/a.exr")[0, 0], (0, 1, 0, 1), atol=1e-3)


def test_without_a_view_layer_the_error_says_so(tmp_path, scene, ball, open_shot):
    scene.view_layers[0].use = False
    assert "has no view layer to render" in open_shot().render(1, str(tmp_path / "a.exr")).error


@pytest.mark.parametrize(
    ("saved_as", "views", "asked_for", "eyes", "suffixes"),
    [
        ("PNG", "INDIVIDUAL", "PNG", 1, [""]),
        ("PNG", "STEREO_3D", "PNG", 2, [""]),
        ("PNG", "STEREO_3D", "PNG", 1, [""]),
        ("PNG", "STEREO_3D", "OPEN_EXR_MULTILAYER", 2, ["_L", "_R"]),
        ("OPEN_EXR_MULTILAYER", "MULTIVIEW", "OPEN_EXR_MULTILAYER", 2, [""]),
        ("OPEN_EXR_MULTILAYER", "MULTIVIEW", "JPEG", 2, ["_L", "_R"]),
    ],
)
def test_views_share_a_file_only_where_they_can(
    tmp_path, scene, ball, open_shot, saved_as, views, asked_for, eyes, suffixes
):
    save_as("OPEN_EXR_MULTILAYER")
    if saved_as == "PNG" and hasattr(scene.render.image_settings, "media_type"):
        scene.render.image_settings.media_type = "IMAGE"
    scene.render.use_multiview, scene.render.views["right"].use = True, eyes == 2
    stage.configure(scene.render.image_settings, file_format=saved_as, views_format=views)
    shot = open_shot(format=asked_for)
    assert shot.opened().figures["suffixes"] == suffixes
    paths = [tmp_path / f"{{out}}/#{n}{FORMATS[asked_for][0]}" for n in range(len(suffixes))]
    assert not shot.render(1, *map(str, paths)).error
    assert sorted(paths[0].parent.iterdir()) == paths and all(map(is_whole, paths))


def _rigid_body(ball):
    ball.location.z = 2
    bpy.context.view_layer.objects.active = ball
    bpy.ops.rigidbody.object_add()


def _cloth(ball):
    cloth = stage.add(stage.mesh_from(sheet(np.zeros((4, 4)), 1)), location=(0, -1, 2.5))
    cloth.modifiers.new("Cloth", "CLOTH")


def _particles(ball):
    ball.modifiers.new("Rain", "PARTICLE_SYSTEM")
    stage.configure(
        ball.particle_systems[0].settings, count=30, frame_end=4, normal_factor=4, particle_size=0.3,
        render_type="OBJECT", instance_object=bpy.data.objects["Suzanne"],
    )  # fmt: skip


def _simulation_zone(ball):
    first, move, last = stage.node_chain(ball, "Transform", "Transform", "Transform")
    tree = move.id_data
    begin, end = (tree.nodes.new(f"GeometryNodeSimulation{side}") for side in ("Input", "Output"))
    begin.pair_with_output(end)
    move.inputs["Translation"].default_value = (0, 0, 0.1)
    for source, sink in ((first, begin), (begin, move), (move, end), (end, last)):
        tree.links.new(source.outputs["Geometry"], sink.inputs["Geometry"])


SIMULATIONS = [_rigid_body, _cloth, _particles, _simulation_zone]


@pytest.mark.parametrize("simulate", SIMULATIONS)
def test_a_simulated_frame_is_as_if_baked_whatever_was_rendered_before(
    tmp_path, scene, ball, open_shot, picture, simulate
):
    simulate(ball)
    scene.frame_end, scene.render.filepath = 9, f"{tmp_path}/all#"
    open_shot()
    bpy.ops.ptcache.bake_all(bake=True)
    for frame in range(1, 10):  # this fills a simulation zone's cache
        bpy.context.scene.frame_set(frame)
    bpy.ops.render.render(animation=True)
    expected = {frame: read_picture(tmp_path / f"all{frame}.exr") for frame in (7, 4, 9)}
    assert not np.array_equal(expected[7], expected[4])
    shot = open_shot()
    for frame, pixels in expected.items():
        np.testing.assert_array_equal(picture(shot, frame), pixels)


def _own_collection(scene, thing):
    collection = bpy.data.collections.new("Simulated")
    scene.collection.children.link(collection)
    scene.collection.objects.unlink(thing)
    collection.objects.link(thing)
    return collection


def _second_layer(scene, thing):
    _own_collection(scene, thing)
    scene.view_layers.new("Second")
    stage.configure(scene.view_layers[0], use=False).layer_collection.children[0].exclude = True


UNSEEN = {
    "modifier": lambda scene, thing: setattr(thing.modifiers[0], "show_viewport", False),
    "object": lambda scene, thing: setattr(thing, "hide_viewport", True),
    "collection": lambda *where: setattr(_own_collection(*where), "hide_viewport", True),
    "second layer": _second_layer,
}


@pytest.mark.parametrize("simulate", [_cloth, _particles, _simulation_zone])
def test_a_simulation_that_the_viewport_does_not_see_is_played_too(
    tmp_path, ball, open_shot, picture, simulate
):
    simulate(ball)
    shot = open_shot()
    before, expected = picture(shot, 4), picture(shot, 5)
    assert not np.array_equal(before, expected)
    plain = (tmp_path / "shot.blend").rename(tmp_path / "plain.blend")
    for how, hide in UNSEEN.items():
        bpy.ops.wm.open_mainfile(filepath=str(plain))
        hide(bpy.context.scene, next(each for each in bpy.data.objects if each.modifiers))
        np.testing.assert_array_equal(picture(open_shot(), 5), expected, how)
        (tmp_path / "shot.blend").unlink()


@pytest.mark.parametrize("new", [50, 150])
@pytest.mark.parametrize("simulate", SIMULATIONS)
def test_a_simulation_in_stretched_time_moves_and_is_the_same_alone(
    scene, ball, open_shot, picture, simulate, new
):
    simulate(ball)
    scene.render.frame_map_new = new
    shot = open_shot()
    run = [picture(shot, frame) for frame in range(1, 6)]
    assert not (shot.opened().warnings or np.array_equal(run[4], run[2]))
    np.testing.assert_array_equal(picture(open_shot(), 5), run[4])


def test_a_simulation_that_cannot_be_played_is_to_be_baked(scene, ball, open_shot):
    _cloth(ball)
    stage.animate(scene.objects["Mesh"].modifiers[0], "show_viewport", {1: False, 3: True})
    fluid = stage.configure(ball.modifiers.new("Pool", "FLUID"), fluid_type="DOMAIN")
    stage.configure(fluid.domain_settings, domain_type="LIQUID", resolution_max=6)
    ball.hide_viewport = True
    keyed, liquid = open_shot().opened().warnings
    assert keyed.endswith('is animated. Bake "Mesh".') and liquid.endswith('Bake "Ball".')


@pytest.mark.parametrize(
    ("name", "settings"),
    [(name, {}) for name in FORMATS]
    + [("OPEN_EXR", {"exr_codec": codec}) for codec in ("NONE", "ZIPS", "PIZ", "DWAA")]
    + [("TIFF", {"tiff_codec": "NONE"}), ("TIFF", {"color_depth": "16"})],
)
def test_a_file_that_is_cut_short_anywhere_is_not_whole(tmp_path, scene, open_shot, name, settings):
    still_life()
    choose("WHITTED", samples=1, size=(50, 37))
    bpy.context.view_layer.use_pass_z = True
    path = tmp_path / f"frame{FORMATS[name][0]}"
    shot = open_shot(path.name, format=name)
    stage.configure(bpy.context.scene.render.image_settings, **settings)
    shot.render(1, str(path))
    assert is_whole(path) and was_written_whole(path, path.suffix)
    data = path.read_bytes()
    assert (b"Depth.Z" in data) == (name == "OPEN_EXR_MULTILAYER")
    for length in (*range(0, len(data), len(data) // 40), len(data) - 1):
        path.write_bytes(data[:length])
        assert not (is_whole(path) or was_written_whole(path, path.suffix)), length
    if name in ("PNG", "OPEN_EXR", "OPEN_EXR_MULTILAYER") and not settings:
        path.write_bytes(data[:-200] + bytes([data[-200] ^ 1]) + data[-199:])
        assert not is_whole(path)
