"""What Blender 5.0 to 5.3 added, against Cycles."""

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.scene.shapes import sheet

from ..oracle import assert_matches_cycles, close_up, gap, render, still_life
from ..wiring import N, material, picture, plug, wire
from .test_closures import ORANGE, lit_ball

pytestmark = pytest.mark.skipif(bpy.app.version < (5,), reason="needs Blender 5")
newest = pytest.mark.skipif(bpy.app.version < (5, 3), reason="needs Blender 5.3")

POINT = N("TexCoord", "Object")
X, Y = (N("SeparateXYZ", axis, _0=POINT) for axis in "XY")


def cards(*colours):
    """Cards side by side that fill the picture, each glowing with 2 + its colour. Returns their trees."""
    trees = []
    for number, colour in enumerate(colours):
        look = material(N("Emission", Color=N("VectorMath", _0=colour, _1=(2, 2, 2))))
        stage.add(
            stage.mesh_from(sheet(np.zeros((2, 2)), 1), look), location=(2 * number + 1, 0, 0)
        )
        trees.append(look.node_tree)
    count = len(colours)
    stage.camera((count, 0, 3), type="ORTHO", ortho_scale=2 * count).rotation_euler = (0, 0, 0)
    return trees


def assert_cards_match(count, tolerance=0.02):
    theirs, ours = (render(e, samples=1, size=(15 * count, 15)) for e in ("CYCLES", "WHITTED"))
    agrees = np.isclose(ours, theirs, tolerance / 4, tolerance).all(axis=2).reshape(15, count, 15)
    assert (theirs[..., :3] != 2).any() and agrees.mean(axis=(0, 2)).min() > 0.9, agrees.mean(
        (0, 2)
    )


@pytest.fixture
def working_space():
    def choose(name):
        bpy.ops.wm.set_working_color_space(working_space=name, convert_colors=False)

    yield choose
    choose("Linear Rec.709")


@pytest.mark.parametrize("space", ["ACEScg", "Linear Rec.2020"])
def test_colours_follow_the_working_space(scene, working_space, space):
    colours = [
        N("TexImage", image=picture(), Vector=POINT, interpolation="Closest"),
        N("Blackbody", _0=2500),
        N("Wavelength", _0=590),
        N("RGBToBW", _0=(1, 0, 0, 1)),
        N("TexSky", sky_type="PREETHAM", Vector=N("CombineXYZ", X=0.6, Y=Y, Z=0.8)),
    ]
    cards(*colours)
    scene.render.use_persistent_data = True
    render(samples=1, size=(75, 15))
    working_space(space)
    ours, theirs = (render(each, samples=1, size=(75, 15)) for each in ("WHITTED", "CYCLES"))
    np.testing.assert_allclose(ours[7, 7::15], theirs[7, 7::15], atol=0.02)


def test_a_repeat_zone_and_a_bundle():
    first, second = cards((0, 0, 0), (0, 0, 0))
    start, end = (first.nodes.new(f"GeometryNodeRepeat{side}") for side in ("Input", "Output"))
    start.pair_with_output(end)
    end.repeat_items.clear()
    end.repeat_items.new("VECTOR", "V")
    start.inputs["Iterations"].default_value = 3
    plug(first, POINT, start.inputs["V"])
    sine = N("VectorMath", operation="SINE").build(first)
    first.links.new(start.outputs["V"], sine.node.inputs[0])
    first.links.new(sine, end.inputs["V"])
    first.links.new(end.outputs["V"], first.nodes["Vector Math"].inputs[0])

    pack, unpack = (second.nodes.new(f"Node{way}Bundle") for way in ("Combine", "Separate"))
    for each in (pack, unpack):
        each.bundle_items.new("VECTOR", "V")
    plug(second, POINT, pack.inputs["V"])
    second.links.new(pack.outputs[0], unpack.inputs[0])
    second.links.new(unpack.outputs["V"], second.nodes["Vector Math"].inputs[0])
    assert_cards_match(2)


def _operations(kind):
    return [
        each.identifier
        for each in getattr(bpy.types, kind).bl_rna.properties["operation"].enum_items
    ]


@newest
def test_integer_and_boolean_math():
    a, b = (
        N("Math", operation="MULTIPLY_ADD", _0=each, _1=by, _2=0.1)
        for each, by in ((X, 13.1), (Y, 4.1))
    )
    colours = [
        N(kind, operation=operation, _0=a, _1=b, _2=3)
        for kind in ("FunctionNodeIntegerMath", "FunctionNodeBooleanMath")
        for operation in _operations(kind)
    ]
    colours.append(N("FunctionNodeGetVectorComponent", _0=POINT, _1=b))
    cards(*colours)
    assert_cards_match(len(colours))


def test_radial_tiling():
    point = N("Mapping", Vector=POINT, Location=(0.013, 0.021, 0))
    cards(*(N("RadialTiling", n % 4, Vector=point, normalize=n == 4) for n in range(5)))
    assert_cards_match(5)


@newest
def test_the_scenes_time_is_followed_with_persistent_data(scene):
    cards(N("GeometryNodeInputSceneTime", "Seconds"))
    scene.render.use_persistent_data = True
    for frame in (12, 48):
        scene.frame_set(frame)
        assert render(samples=1)[24, 32, 0] == pytest.approx(2 + frame / 24)


@newest
@pytest.mark.parametrize(
    "output", ["Is Hit", "Self Hit", "Hit Distance", "Hit Position", "Hit Normal"]
)
def test_raycast(output):
    start = N("VectorMath", _0=N("NewGeometry", "Position"), _1=(0, 0, 0.1 * (output != "Is Hit")))
    cast = N("Raycast", output, Position=start, Direction=N("CombineXYZ", X=1.5, Z=-1), Length=1.5)
    colour = N("VectorMath", operation="MULTIPLY_ADD", _0=cast, _1=(0.2,) * 3, _2=(0.4,) * 3)
    still_life(material(N("BsdfDiffuse", Color=colour)))
    assert_matches_cycles(samples=32)


LEAF = {"Base_Color": ORANGE, "Thin_Wall": True}
SHADERS = {
    "film on metal": N("BsdfPrincipled", Metallic=1, Roughness=0.3, Thin_Film_Thickness=400),
    "film on a conductor": N("BsdfMetallic", Base_Color=ORANGE, Thin_Film_Thickness=250),
    "thin wall": N("BsdfPrincipled", Transmission_Weight=1, Roughness=0, **LEAF),
    "rough thin wall": N("BsdfPrincipled", Transmission_Weight=1, Roughness=0.5, **LEAF),
    "leaf": N("BsdfPrincipled", Subsurface_Weight=1, Subsurface_Anisotropy=0.4, **LEAF),
}


@pytest.mark.parametrize(
    "name", [n if "film" in n else pytest.param(n, marks=newest) for n in SHADERS]
)
def test_a_closure(name):
    lit_ball(material(SHADERS[name]))
    assert_matches_cycles(mean=0.004, worst=0.025, samples=1024, size=(32, 32), diffuse=2)


@newest
def test_anisotropic_glass(scene):
    """Under a lamp Cycles adds light that no facet refracts, so only the world lights it."""
    wire(scene.world, N("Background", Color=N("TexChecker", Scale=1.2, Color2=(0, 0, 0, 1))))
    scene.world.cycles.sampling_method = "NONE"
    close_up(material(N("BsdfGlass", Roughness=0.35, Anisotropy=0.9)))
    assert_matches_cycles(mean=0.004, worst=0.025, samples=512, size=(32, 32))


@newest
def test_dispersion(scene):
    stripes = N("TexChecker", Scale=1.2, Color1=(2, 2, 2, 1), Color2=(0, 0, 0, 1))
    wire(scene.world, N("Background", Color=stripes))
    inputs = {"Transmission_Weight": 1, "Roughness": 0, "Transmission_Dispersion_Abbe_Number": 3}
    close_up(look := stage.material((1, 1, 1), Transmission_Dispersion_Scale=1, **inputs))
    theirs, ours = (render(each, samples=1024, size=(32, 32)) for each in ("CYCLES", "PHYSICAL"))
    look.node_tree.nodes["Principled BSDF"].inputs[
        "Transmission Dispersion Scale"
    ].default_value = 0
    without = render("PHYSICAL", samples=256, size=(32, 32))
    assert gap(ours, theirs).mean() < gap(without, theirs).mean() / 3


@newest
@pytest.mark.parametrize("base", ["ORIGINAL", "DISPLACED"])
def test_a_normal_maps_base(base):
    bent = N("NormalMap", base=base, Color=(0.7, 0.4, 1, 1), Strength=0.8)
    look = material(N("Emission", Color=N("VectorMath", _0=bent, _1=(1, 1, 1))))
    wire(look, N("Displacement", Height=N("TexNoise", Scale=3, Detail=0), Scale=1), "Displacement")
    look.displacement_method = "DISPLACEMENT"
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=40, y_subdivisions=40, size=2.2)
    bpy.context.object.data.shade_smooth()
    bpy.context.object.data.materials.append(look)
    stage.camera((0, 0, 3), type="ORTHO", ortho_scale=2).rotation_euler = (0, 0, 0)
    assert_matches_cycles(samples=4)


@newest
def test_gaussian_splats_have_a_warning(warnings):
    still_life()
    stage.add(stage.configure(bpy.data.pointclouds.new("Scan"), type="GAUSSIAN_SPLAT"))
    assert ['"Scan" has Gaussian splats' in text for text in warnings()] == [True]
