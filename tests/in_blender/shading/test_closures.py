"""Each closure on a ball that fills the picture, against Cycles."""

import bpy
import pytest

import stagecraft as stage

from ..oracle import assert_matches_cycles, close_up
from ..wiring import N, material, plug, wire

ORANGE, GLOSSY = (0.8, 0.4, 0.1, 1), "BsdfAnisotropic"
SKIN = {"Base_Color": ORANGE, "Subsurface_Weight": 0.9, "Subsurface_Scale": 1}
SHADERS = {
    "rough diffuse": N("BsdfDiffuse", Color=ORANGE, Roughness=1),
    "diffuse roughness": N("BsdfPrincipled", Base_Color=ORANGE, Diffuse_Roughness=0.8),
    "sheen": N("BsdfSheen", Color=ORANGE, Roughness=0.5),
    "velvet": N("BsdfSheen", Color=ORANGE, Roughness=0.4, distribution="ASHIKHMIN"),
    "wide velvet": N("BsdfSheen", Color=ORANGE, Roughness=1, distribution="ASHIKHMIN"),
    "ashikhmin-shirley": N(GLOSSY, Roughness=0.6, distribution="ASHIKHMIN_SHIRLEY"),
    "anisotropic ashikhmin-shirley": N(
        GLOSSY, Roughness=0.5, Anisotropy=0.5, Rotation=0.1, distribution="ASHIKHMIN_SHIRLEY"
    ),
    "sheen over a coat": N(
        "BsdfPrincipled", Base_Color=ORANGE, Sheen_Weight=1, Coat_Weight=1, Coat_Roughness=0.3
    ),
    "brushed metal": N(
        "BsdfPrincipled", Metallic=1, Roughness=0.4, Anisotropic=0.9, Anisotropic_Rotation=0.1
    ),
    "brushed plastic": N("BsdfPrincipled", Base_Color=(0, 0, 0, 1), Roughness=0.4, Anisotropic=1),
    "anisotropic": N(GLOSSY, Roughness=0.4, Anisotropy=-0.6, Tangent=N("Tangent", axis="X")),
    "beckmann": N(GLOSSY, Roughness=0.5, distribution="BECKMANN"),
    "anisotropic beckmann": N(GLOSSY, Roughness=0.4, Anisotropy=0.5, distribution="BECKMANN"),
    "beckmann glass": N("BsdfGlass", Roughness=0.6, distribution="BECKMANN"),
    "toon": N("BsdfToon", Color=ORANGE, Size=0.5, Smooth=0.2),
    "glossy toon": N("BsdfToon", Color=ORANGE, Size=0.3, Smooth=0.2, component="GLOSSY"),
    "metallic": N("BsdfMetallic", Base_Color=ORANGE, Edge_Tint=(0.2, 0.5, 1, 1), Anisotropy=0.7),
    "conductor": N(
        "BsdfMetallic",
        fresnel_type="PHYSICAL_CONDUCTOR",
        IOR=(0.18, 0.42, 1.37),
        Extinction=(3.4, 2.3, 1.8),
    ),
    "thin film": N(
        "BsdfPrincipled", Base_Color=(0, 0, 0, 1), Roughness=0.2, IOR=2.2, Thin_Film_Thickness=380
    ),
    "bubble glass": N(
        "BsdfPrincipled", Transmission_Weight=1, Roughness=0, IOR=1.0, Thin_Film_Thickness=500
    ),
    "ior of zero": N("BsdfPrincipled", IOR=0, Coat_Weight=0.25, distribution="GGX"),
}


def lit_ball(look):
    wire(bpy.context.scene.world, N("Background", Color=(0.2, 0.2, 0.3, 1)))
    close_up(look)
    stage.light("SUN", (2, -1, 2), energy=3, angle=0.4)


@pytest.mark.parametrize("name", SHADERS)
def test_a_closure(name):
    if not hasattr(bpy.types, f"ShaderNode{SHADERS[name].kind}"):
        pytest.skip("this Blender has no such node")
    lit_ball(material(SHADERS[name]))
    samples = 4096 if name == "bubble glass" else 1024 if "glass" in name else 256
    assert_matches_cycles(mean=0.004, worst=0.025, samples=samples, size=(32, 32))


@pytest.mark.parametrize("engine", ["FAST", "WHITTED"])
@pytest.mark.parametrize("name", ["velvet", "wide velvet", "anisotropic ashikhmin-shirley"])
def test_ashikhmins_closures_in_the_quicker_lightings(name, engine):
    lit_ball(material(SHADERS[name]))
    bpy.data.lights["Sun"].angle = 0.02
    assert_matches_cycles(engine, mean=0.01, worst=0.05, samples=32, size=(32, 32))


@pytest.mark.parametrize(
    ("shader", "mean"),
    [
        (N("BsdfPrincipled", subsurface_method="RANDOM_WALK", **SKIN), 0.004),
        (N("BsdfPrincipled", subsurface_method="RANDOM_WALK_SKIN", **SKIN), 0.004),
        (
            N("BsdfPrincipled", subsurface_method="BURLEY", **SKIN | {"Subsurface_Scale": 0.1}),
            0.004,
        ),
        # A walk stands for the profile, and is 5% brighter where the radius is the ball's own.
        (N("BsdfPrincipled", subsurface_method="BURLEY", **SKIN), 0.012),
        (
            N("SubsurfaceScattering", falloff="RANDOM_WALK", Color=ORANGE, Scale=4, Anisotropy=0.5),
            0.004,
        ),
    ],
    ids=["walk", "skin", "burley", "deep burley", "node"],
)
def test_subsurface_scattering(shader, mean):
    lit_ball(material(shader))
    samples = 2048 if shader.kind == "SubsurfaceScattering" else 512
    assert_matches_cycles(mean=mean, worst=0.025, samples=samples, size=(32, 32))


def test_displacement_as_bump():
    look = material(N("BsdfPrincipled"))
    height = N("Displacement", Height=N("TexNoise", Scale=3, Detail=0), Scale=0.3)
    plug(look.node_tree, height, look.node_tree.get_output_node("ALL").inputs["Displacement"])
    look.displacement_method = "BUMP"
    lit_ball(look)
    assert_matches_cycles(size=(64, 64))


def test_steep_displacement_as_bump_on_a_diffuse_surface():
    look = material(N("BsdfDiffuse"))
    wire(
        look, N("Displacement", Height=N("TexNoise", Scale=5, Detail=0), Scale=0.6), "Displacement"
    )
    look.displacement_method = "BUMP"
    lit_ball(look)
    assert_matches_cycles(size=(64, 64), mean=0.003, worst=0.03)
