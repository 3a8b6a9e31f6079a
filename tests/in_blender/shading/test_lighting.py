"""Fast beside Cycles, and what Whitted does and says where it falls short."""

from pathlib import Path

import bpy
import numpy as np
import pytest

import stagecraft as stage

from ..oracle import assert_matches_cycles, close_up, gap, render, still_life
from ..wiring import N, material, wire
from .test_looks import SHADERS


@pytest.mark.parametrize("name", SHADERS)
def test_shaders_in_fast(scene, name):
    wire(scene.world, N("Background", Color=(0.3, 0.3, 0.4, 1)))
    scene.render.film_transparent = name == "holdout"
    still_life(material(SHADERS[name]))
    if name in ("glass", "refraction"):  # Fast spreads their caustics, but keeps their light
        theirs, ours = (render(each, samples=64, diffuse=1) for each in ("CYCLES", "FAST"))
        assert gap(ours, theirs).mean() < 0.008
        assert gap(ours, theirs, block=8).max() < 0.04
    else:
        assert_matches_cycles("FAST", mean=0.008, worst=0.08, diffuse=1)


def test_rough_metal_in_whitted_has_no_holes_under_a_courtyard(scene):
    folder = Path(bpy.utils.system_resource("DATAFILES", path="studiolights"))
    image = bpy.data.images.load(str(folder / "world" / "courtyard.exr"))
    wire(scene.world, N("Background", Color=N("TexEnvironment", image=image)))
    close_up(stage.material((0.8, 0.8, 0.8), Metallic=1, Roughness=0.5))
    ours, theirs = (render(each, samples=64, size=(64, 64)) for each in ("WHITTED", "CYCLES"))
    ball = np.hypot(*np.indices((64, 64)) - 31.5) < 29
    assert (ours[ball] / theirs[ball]).min() > 0.3
    assert gap(ours, theirs).mean() < 0.04


def advice(reports, lighting="WHITTED"):
    reports.clear()
    render(lighting, samples=1, size=(8, 6))
    return [text for text in reports if "Choose Fast" in text]


def test_whitted_recommends_fast_while_glow_outshines_the_lamps(scene, reports):
    still_life(stage.material(name="Neon", Emission_Color=(1, 1, 1, 1), Emission_Strength=9))
    sun = next(iter(bpy.data.lights))
    sun.energy = 0.01
    (line,) = advice(reports)
    assert '"Neon"' in line and not advice(reports, "FAST")
    sun.energy = 300
    assert not advice(reports)


def test_whitted_recommends_fast_where_walls_shut_the_world_out(scene, reports):
    wire(scene.world, N("Background", Color=(1, 1, 1, 1)))
    still_life(sun=False)
    assert not advice(reports)
    bpy.ops.mesh.primitive_cube_add(size=20)
    (line,) = advice(reports)
    assert "Walls" in line


def test_a_coating_without_multiple_scattering_loses_what_it_does_in_cycles(scene):
    wire(scene.world, N("Background", Color=(1, 1, 1, 1)))
    look = N("BsdfPrincipled", distribution="GGX", Base_Color=(1, 1, 1, 1), Roughness=1, IOR=2)
    close_up(material(look))
    ours, theirs = (render(each, samples=64, size=(32, 32)) for each in ("PHYSICAL", "CYCLES"))
    assert ours[8:24, 8:24, :3].mean() == pytest.approx(theirs[8:24, 8:24, :3].mean(), rel=0.01)


def test_a_normal_that_would_mirror_the_view_into_the_surface_turns_as_in_cycles(scene):
    wire(
        scene.world, N("Background", Color=N("VectorMath", operation="ABSOLUTE", _0=N("TexCoord")))
    )
    leaning = N("CombineXYZ", X=0.8, Y=0.5, Z=0.33)
    bpy.ops.mesh.primitive_plane_add(size=20)
    bpy.context.object.data.materials.append(
        material(N("BsdfAnisotropic", Roughness=0, distribution="GGX", Normal=leaning))
    )
    stage.camera((0, -3, 2))
    assert_matches_cycles(samples=4)


def test_the_scenes_settings_reach_the_picture(scene):
    still_life(stage.material(Metallic=1, Roughness=0.1))
    before = render("PHYSICAL", samples=40, diffuse=1)
    for name, value in {
        "seed": 1, "filter_glossy": 1, "clamp_indirect": 0.1, "clamp_direct": 0.5,
        "noise_threshold": 0.5, "use_denoising": True, "denoising_quality": "FAST", "time_limit": 1e-6,
    }.items():  # fmt: skip
        setattr(scene.gridray, name, value)
        before, older = render("PHYSICAL", samples=40, diffuse=1), before
        assert (before != older).any(), name
