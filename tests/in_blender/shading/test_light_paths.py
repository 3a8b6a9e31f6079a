"""The Light Path node's depths and the Ray Portal BSDF, against Cycles."""

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.scene.shapes import sheet

from ..oracle import assert_matches_cycles, render, still_life
from ..wiring import N, material, wire

SMALL = {"samples": 32, "size": (48, 32)}
POSITION = N("NewGeometry", "Position")


def depth(kind):
    return N("LightPath", f"{kind} Depth")


def pane(shader, location=(0, -2.5, 1.5), size=1.2):
    """An upright square between the camera and the still life."""
    square = stage.mesh_from(sheet(np.zeros((2, 2)), size), material(shader))
    return stage.add(square, location=location, rotation_euler=(np.pi / 2, 0, 0))


def portal(**inputs):
    return N("BsdfRayPortal", **{"Color": (0.9, 0.7, 0.4, 1), **inputs})


def moved(offset):
    return N("VectorMath", _0=POSITION, _1=offset)


@pytest.mark.parametrize("engine", ["PHYSICAL", "FAST", "WHITTED"])
def test_glossy_and_transmission_depth(scene, engine):
    depths = N("CombineXYZ", X=depth("Glossy"), Y=depth("Transmission"))
    wire(scene.world, N("Background", Color=N("VectorMath", _0=depths, _1=(1, 1, 1)), Strength=0.3))
    _, head = still_life(material(N("BsdfRefraction", Roughness=0, IOR=1.1)), sun=False)
    head.data.materials[0] = material(N("BsdfAnisotropic", Roughness=0))
    bpy.data.objects.remove(bpy.data.objects["Floor"])
    assert_matches_cycles(engine, bounces=8, **SMALL)


def test_a_shadow_ray_has_the_depth_of_its_path():
    """The roof casts a shadow only in the mirror."""
    still_life(material(N("BsdfAnisotropic", Roughness=0)))
    roof = N("MixShader", _0=depth("Glossy"), _1=N("BsdfTransparent"), _2=N("BsdfDiffuse"))
    stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), 30), material(roof)), location=(0, 0, 4))
    assert_matches_cycles(**SMALL)


PORTALS = {
    "plain": portal(),
    "moved": portal(Position=moved((1.5, 0.5, 0.3))),
    "turned": portal(Direction=N("VectorMath", operation="NORMALIZE", _0=moved((0, 4, -2)))),
    "two, and paint": N(
        "MixShader", _0=0.3, _2=N("BsdfDiffuse"),
        _1=N("MixShader", _1=portal(Color=(1, 0, 1, 1)), _2=portal(Position=moved((-1, 0.5, 0)))),
    ),
    "partly transparent": N("MixShader", _1=N("BsdfTransparent"), _2=portal(Position=moved((1, 0.5, 0)))),
}  # fmt: skip


@pytest.mark.parametrize("name", PORTALS)
def test_a_ray_portal(name):
    still_life()
    bpy.data.lights["Sun"].angle = 0
    pane(PORTALS[name])
    assert_matches_cycles(samples=64, size=(48, 32))


@pytest.mark.parametrize("engine", ["FAST", "WHITTED"])
def test_a_tree_of_rays_follows_each_portal(engine):
    still_life(material(N("Emission", Color=N("TexCoord", "Generated"))), sun=False)
    bpy.data.objects.remove(bpy.data.objects["Floor"])
    pane(N("AddShader", _0=PORTALS["moved"], _1=PORTALS["partly transparent"]))
    assert_matches_cycles(engine, **SMALL)


def test_whitted_follows_a_portal_that_is_mixed_with_a_mirror():
    still_life(material(N("Emission", Color=N("TexCoord", "Generated"))), sun=False)
    bpy.data.objects.remove(bpy.data.objects["Floor"])
    pane(N("MixShader", _1=PORTALS["moved"], _2=N("BsdfAnisotropic", Roughness=0)))
    assert_matches_cycles("WHITTED", **SMALL)


def test_a_wide_light_shines_through_a_portal_by_bounce_rays():
    still_life()
    bpy.data.lights["Sun"].angle = 2
    stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), 30), material(portal())), location=(0, 0, 4))
    assert_matches_cycles(samples=128, size=(32, 24), diffuse=1)


def test_a_portal_that_leads_to_itself_ends_at_the_transparent_limit(scene):
    """The first hit and each of the five passes add the pane's glow."""
    stage.camera((0, -8, 1.5), (0, 0, 1.5), type="ORTHO")
    glow = N("Emission", Strength=0.1)
    pane(N("AddShader", _0=glow, _1=portal(Color=(1, 1, 1, 1), Position=moved((0, -1, 0)))))
    scene.cycles.transparent_max_bounces = scene.gridray.transparent_bounces = 5
    assert render("PHYSICAL", samples=1, size=(8, 8))[4, 4, 0] == pytest.approx(0.6)


@pytest.mark.skipif(bpy.app.version < (5,), reason="the node has no such output")
def test_portal_depth():
    still_life(
        material(N("Emission", Color=N("CombineXYZ", X=depth("Portal"), Y=depth("Transparent"))))
    )
    bpy.data.objects.remove(bpy.data.objects["Floor"])
    pane(portal(), (-0.7, -2.5, 1.5))
    pane(N("BsdfTransparent"), (0.7, -2, 1.5))
    assert_matches_cycles(**SMALL)
