"""Each kind of bake against Cycles'."""

import bpy
import numpy as np
import pytest
from mathutils import Vector

import stagecraft as stage
from gridray.scene.shapes import sheet

from .oracle import choose, gap
from .procedurals.test_terrain_objects import add_terrain
from .wiring import N, material, wire

SIDE = 48


def targeted(thing, image=None):
    image = image or bpy.data.images.new("Baked", SIDE, SIDE, float_buffer=True, is_data=True)
    nodes = thing.active_material.node_tree.nodes
    nodes.active = stage.configure(nodes.new("ShaderNodeTexImage"), image=image, select=True)
    bpy.ops.object.select_all(action="DESELECT")
    thing.select_set(True)
    bpy.context.view_layer.objects.active = thing
    return image


@pytest.fixture
def ball(scene):
    """It is chequered, bumpy and partly glass, glows a little, and lies under a box on a floor."""
    wire(scene.world, N("Background", Color=N("TexNoise", "Color", Scale=1), Strength=0.5))
    stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), 4)), location=(0, 0, -1.1))
    bpy.ops.mesh.primitive_cube_add(size=0.8, location=(0.5, 0, 2))
    stage.light("SUN", (1, -1, 5), energy=2, angle=0.4)
    bpy.ops.mesh.primitive_uv_sphere_add(rotation=(0.4, 0.2, 0), location=(0.1, 0.2, 0))
    bpy.ops.object.shade_smooth()
    bump = N("Bump", Height=N("TexNoise", Scale=2, Detail=0), Distance=0.2)
    ramp = N("TexGradient", 1, Vector=N("TexCoord", "UV"))
    shader = N(
        "BsdfPrincipled", Base_Color=N("TexChecker", Scale=2.3, Color1=(0.8, 0.3, 0.1, 1)), Normal=bump,
        Roughness=N("MapRange", _0=ramp, _3=0.3, _4=0.7), Transmission_Weight=0.3,
        Emission_Color=N("TexCoord", "Generated"), Emission_Strength=0.3,
    )  # fmt: skip
    bpy.context.object.data.materials.append(material(shader))
    return bpy.context.object


def baked(engine, image, kind, samples=64, denoises=False, **options):
    choose(engine, samples=samples, diffuse=2)
    bpy.context.scene.cycles.use_denoising = denoises
    assert bpy.ops.object.bake(type=kind, **{"margin": 2, "use_clear": True} | options) == {
        "FINISHED"
    }
    return np.array(image.pixels[:], "f").reshape(image.size[1], -1, 4)[..., :3]


def assert_bakes_alike(image, kind, most=0.006, **options):
    theirs, ours = (baked(engine, image, kind, **options) for engine in ("CYCLES", "PHYSICAL"))
    assert theirs.std() > 0.005
    least = min(theirs.min(), 0) * 2
    assert gap(ours - least, theirs - least).mean() < most


@pytest.mark.parametrize(
    ("kind", "parts"),
    [
        *(
            (kind, "")
            for kind in (
                "AO",
                "SHADOW",
                "POSITION",
                "NORMAL",
                "UV",
                "ROUGHNESS",
                "EMIT",
                "ENVIRONMENT",
            )
        ),
        ("COMBINED", "DIRECT INDIRECT DIFFUSE GLOSSY TRANSMISSION EMIT"),
        ("COMBINED", "DIRECT DIFFUSE EMIT"),
        ("DIFFUSE", "COLOR"),
        ("DIFFUSE", "DIRECT INDIRECT"),
        ("DIFFUSE", "INDIRECT COLOR"),
        ("GLOSSY", "DIRECT INDIRECT COLOR"),
        ("TRANSMISSION", "DIRECT INDIRECT COLOR"),
    ],
)
def test_a_kind(ball, kind, parts):
    options = {"pass_filter": set(parts.split())} if parts else {}
    is_lit = "DIRECT" in parts or kind in ("AO", "SHADOW")
    assert_bakes_alike(targeted(ball), kind, samples=256 if is_lit else 32, **options)


def test_from_the_camera(ball, scene):
    stage.camera((0, -5, 2))
    scene.render.bake.view_from = "ACTIVE_CAMERA"
    assert_bakes_alike(
        targeted(ball), "GLOSSY", 0.012, samples=128, pass_filter={"DIRECT", "COLOR"}
    )


def card(size=1.2, height=0.5):
    bpy.ops.mesh.primitive_plane_add(size=size, location=(0.1, 0.2, height))
    bpy.context.object.data.materials.append(stage.material())
    return bpy.context.object


@pytest.mark.parametrize("has_cage", [False, True])
def test_selected_to_active(ball, has_cage):
    cage = stage.configure(card(height=1.2), hide_render=True)
    image = targeted(card())
    ball.select_set(True)
    options = {"use_cage": True, "cage_object": cage.name} if has_cage else {"cage_extrusion": 0.7}
    assert_bakes_alike(image, "NORMAL", use_selected_to_active=True, **options)


def test_a_terrain_is_the_source_with_all_its_detail(tmp_path):
    """Its stand-in is too coarse for these ripples."""
    heights = np.sin(np.arange(2049) * (np.pi / 8)) * np.ones((2049, 1))
    land = add_terrain(tmp_path / "land.tif", heights.astype("f"))
    low, high = np.min(land.bound_box, axis=0), np.max(land.bound_box, axis=0)
    plane = card(48 * land.scale.x * (high - low)[0] / 2048, 0)
    plane.location = land.matrix_world @ Vector((low + high) / 2)
    image = targeted(plane)
    land.select_set(True)
    slopes = baked("PHYSICAL", image, "NORMAL", use_selected_to_active=True, cage_extrusion=5)[
        24, :, 0
    ]
    assert np.argmax(abs(np.fft.rfft(slopes - slopes.mean()))) == 3 and slopes.std() > 0.01


def test_into_a_colour_attribute(ball, scene):
    targeted(ball)
    colours, found = ball.data.color_attributes.new("Light", "FLOAT_COLOR", "POINT"), []
    ball.data.color_attributes.active_color = colours
    scene.render.bake.target = "VERTEX_COLORS"
    for engine in ("CYCLES", "PHYSICAL"):
        choose(engine, samples=256)
        bpy.ops.object.bake(type="AO", target="VERTEX_COLORS")
        found.append(np.array([each.color[0] for each in ball.data.color_attributes["Light"].data]))
    assert found[0].std() > 0.1 and abs(found[0] - found[1]).mean() < 0.03


def test_into_udim_tiles(ball, tmp_path):
    image = bpy.data.images.new("Tiles", SIDE, SIDE, tiled=True)
    with bpy.context.temp_override(edit_image=image):
        bpy.ops.image.tile_add(number=1002, width=SIDE, height=SIDE)
    for corner in ball.data.uv_layers[0].data:
        corner.uv.x *= 2
    targeted(ball, image)
    found = []
    for engine in ("CYCLES", "PHYSICAL"):
        baked(engine, image, "EMIT", 4)
        image.filepath_raw = str(tmp_path / f"{engine}.<UDIM>.png")
        image.save()
        found.append(np.array(bpy.data.images.load(str(tmp_path / f"{engine}.1002.png")).pixels))
    assert found[0].std() > 0.1 and abs(found[0] - found[1]).mean() < 0.005


def test_a_lightmap_is_denoised_and_its_islands_keep_apart(scene):
    """The two islands touch. One faces the sky, and the other a floor that is black."""
    wire(scene.world, N("Background", Color=N("TexNoise", "Color", Scale=3)))
    stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), 99), material(N("Emission", Strength=0))))
    bpy.ops.mesh.primitive_cube_add(location=(0, 0, 1.2))
    box = bpy.context.object
    box.data.materials.append(material(N("BsdfDiffuse", Color=N("TexChecker"))))
    image, options = targeted(box), {"pass_filter": {"DIRECT", "INDIRECT"}, "margin": 0}
    truth = baked("PHYSICAL", image, "DIFFUSE", 512, **options)
    noisy, clean = (
        baked("PHYSICAL", image, "DIFFUSE", 8, each, **options) for each in (False, True)
    )
    assert abs(clean - truth).mean() < abs(noisy - truth).mean() / 2
    assert clean[truth < 1e-3].max() < 0.03


def test_an_object_that_is_not_rendered_is_refused(ball):
    image = targeted(ball)
    bpy.context.view_layer.use_solid = False
    with pytest.raises(RuntimeError, match="cannot be baked"):
        baked("PHYSICAL", image, "AO")
