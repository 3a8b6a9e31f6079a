"""What is not rendered, or is rendered otherwise than in Cycles, gets one warning that names it."""

import bpy
import numpy as np
import pytest
import tifffile

import stagecraft as stage
from gridray.blender.export.images import codecs
from gridray.blender.export.images import pixels as images
from gridray.scene import mesh as meshes

from .oracle import save_as, still_life
from .procedurals.test_implicit_objects import BALL, add_model
from .procedurals.test_terrain_objects import add_terrain
from .wiring import N, material, picture, wire


def assert_is_one(warnings, words):
    assert [words in text for text in warnings] == [True], warnings


def test_a_plain_scene_has_none(warnings):
    still_life()
    assert warnings() == []


@pytest.mark.parametrize(
    ("owner", "name", "value", "words"),
    [
        ("view_layers[0]", "use_pass_shadow", True, "passes that are not rendered: Shadow"),
        ("view_layers[0]", "use_pass_glossy_direct", True, "needs Physical lighting"),
    ],
)
def test_a_setting(scene, warnings, owner, name, value, words):
    still_life()
    setattr(scene.path_resolve(owner), name, value)
    assert_is_one(warnings(), words)


def test_grease_pencil_has_none_since_blender_draws_it(warnings):
    still_life()
    adding = bpy.ops.object
    (adding.grease_pencil_add if bpy.app.version >= (4, 3) else adding.gpencil_add)(type="EMPTY")
    assert warnings() == []


def test_shadow_linking_of_a_mesh(warnings):
    ball, _ = still_life()
    ball.light_linking.blocker_collection = bpy.data.collections.new("Linked")
    assert_is_one(warnings(), 'Object "Ball" has shadow linking')


def test_samples_that_are_not_numbers(scene, warnings, nonfinite_samples):
    stage.camera((0, -5, 0))
    huge = N("VectorMath", operation="SCALE", _0=N("TexCoord", "Generated"), Scale=3e38)
    wire(scene.world, N("Background", Color=huge, Strength=3e38))
    assert_is_one(warnings(), "samples are infinite or not a number")
    assert nonfinite_samples.pop()


def test_a_mesh_past_the_limit(warnings, monkeypatch):
    still_life()
    monkeypatch.setattr(meshes, "MOST_CORNERS", len(bpy.data.meshes["Suzanne"].loops) - 1)
    bpy.data.objects.remove(bpy.data.objects["Ball"])
    assert_is_one(warnings(), 'Object "Suzanne" is not rendered')


def _matte(colour):
    return N("BsdfDiffuse", Color=colour)


SHADERS = {
    "It gets Chiang's": N("BsdfHairPrincipled", model="HUANG"),
    "shines evenly. It has no text": _matte(N("TexIES")),
    "(Specular BSDF) is not supported. It is matte": N("EeveeSpecular"),
    "It gives 0.5": _matte(N("Squeeze")),
    "is for EEVEE": _matte(N("ShaderToRGB", _0=N("BsdfDiffuse"))),
    "It gets Preetham's": _matte(N("TexSky", sky_type="HOSEK_WILKIE")),
    "has no image, and is magenta": _matte(N("TexImage")),
    "in Whitted it lights no other object": N("Emission", Strength=9),
}


@pytest.mark.parametrize("words", SHADERS)
def test_a_shader(warnings, words):
    still_life(material(SHADERS[words]), sun=False)
    assert_is_one(said := warnings(), words)
    assert 'Material "Wired"' in said[0]


def test_one_fault_of_many_materials_is_one_warning(warnings):
    ball, _ = still_life()
    for _ in range(13):
        ball.data.materials.append(material(N("EeveeSpecular")))
    assert_is_one(said := warnings(), 'Material "Wired.003": node "Specular BSDF"; and 9 more')
    assert said[0].count("It is matte") == 1


def test_a_node_group_without_an_output(warnings):
    group = bpy.data.node_groups.new("Hollow", "ShaderNodeTree")
    group.interface.new_socket("Colour", in_out="OUTPUT", socket_type="NodeSocketColor")
    still_life(material(_matte(N("Group", node_tree=group))))
    assert_is_one(warnings(), "has a node group that is missing or has no output")


@pytest.fixture
def image(tmp_path):
    """From a file, on a material."""
    picture().save(filepath=str(tmp_path / "skin.1001.png"))
    loaded = bpy.data.images.load(str(tmp_path / "skin.1001.png"))
    still_life(material(_matte(N("TexImage", image=loaded))))
    return loaded


def test_a_missing_tile(warnings, image):
    image.source = "TILED"
    image.tiles.new(1002)
    assert_is_one(warnings(), "is magenta in tile 1002")


def test_an_image_past_the_limit(warnings, image, monkeypatch):
    for module in (images, codecs):
        monkeypatch.setattr(module, "MOST_TEXELS", 19)
    assert_is_one(warnings(), "has more than 19 pixels")


def test_a_movie(tmp_path, scene, warnings, image):
    settings = scene.render.image_settings
    if hasattr(settings, "media_type"):
        settings.media_type = "VIDEO"
    settings.file_format, scene.frame_end = "FFMPEG", 2
    stage.configure(scene.render, engine="GRIDRAY", resolution_x=16, resolution_y=16)
    scene.render.filepath = str(tmp_path / "clip")
    bpy.ops.render.render(animation=True)
    stage.configure(image, source="MOVIE", filepath=scene.render.frame_path())
    save_as("OPEN_EXR")
    assert_is_one(warnings(), "shows one frame of its movie")


def _model(text=BALL, look=None):
    still_life()
    return add_model(text, look or stage.material())


def test_a_modifier_on_a_stand_in(warnings):
    _model().modifiers.new("Row", "ARRAY")
    assert_is_one(warnings(), "Modifiers change only its stand-in mesh")


def test_uvs_on_an_implicit_object(warnings):
    _model(look=material(_matte(N("TexCoord", "UV"))))
    assert_is_one(warnings(), 'It has no UVs for the material "Wired"')


def test_a_morph_into_a_mesh(scene, warnings):
    ours = _model().gridray.implicit
    ours.morph_target = scene.objects["Ball"]
    assert_is_one(warnings(), 'It does not morph, since "Ball" is not an implicit object')


def test_a_driver_on_a_hidden_morph_target(warnings):
    ours = _model().gridray.implicit
    ours.morph_target = stage.configure(add_model(BALL), name="Goal", hide_render=True)
    ours.morph_target.driver_add("gridray.implicit.time")
    assert_is_one(warnings(), 'The drivers and NLA tracks of "Goal" are not played')


def test_a_doubtful_line_of_a_model(warnings):
    _model(BALL.replace("x[4], a", "x[5], a"))
    assert_is_one(warnings(), "coordinates after the fourth")


@pytest.fixture
def terrain(tmp_path):
    still_life()
    return add_terrain(tmp_path / "land.tif", np.eye(4)).gridray.terrain


def test_a_theme_map_without_themes(tmp_path, warnings, terrain):
    tifffile.imwrite(tmp_path / "themes.tif", np.zeros((4, 4), np.uint8))
    terrain.theme_map = str(tmp_path / "themes.tif")
    assert_is_one(warnings(), "themes, and it has 0")
    terrain.themes.add().texture = str(tmp_path / "gone.png")
    assert_is_one(warnings(), "Theme 0 has only its color")


def test_a_doubtful_elevation_file(tmp_path, warnings, terrain):
    (tmp_path / "land.prj").write_text("no coordinate system")
    tifffile.imwrite(tmp_path / "land.tif", np.eye(5, dtype="f"))
    assert_is_one(warnings(), "has a coordinate system beside it that was not understood")


def test_a_terrain_that_does_not_fit(tmp_path, warnings, terrain):
    tifffile.imwrite(tmp_path / "land.tif", np.zeros((1500, 1500), "f"))
    stage.configure(terrain, memory=4, cell_size=0)
    assert_is_one(warnings(), "is rendered coarser")


def test_a_terrains_picture_that_does_not_fit(tmp_path, warnings, terrain):
    tifffile.imwrite(tmp_path / "photo.tif", np.zeros((1200, 1200, 3), np.uint8))
    stage.configure(terrain, color_image=str(tmp_path / "photo.tif"), memory=4)
    assert_is_one(warnings(), "photo.tif does not fit in")
