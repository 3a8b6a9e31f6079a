"""Holdouts, catchers and passes where they meet other features, against Cycles."""

import json

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.tracer.film.mattes import murmur3

from .mixed.comparison import differences
from .oracle import layers, render, still_life
from .wiring import N, material

RECIPES = [
    {"passes": "light", "film": "transparent", "world": "mottled"},
    {"passes": "light", "left": "fur", "left material": "fibre"},
    {"passes": "light", "film": "mist", "left": "ball", "left material": "glow"},
    {"passes": "vector", "camera": "panorama", "left": "box", "left motion": "sliding"},
    {"passes": "vector", "camera": "fisheye", "left": "box", "left motion": "turning"},
    {"passes": "surface", "camera": "fisheye", "left": "box", "left material": "fog"},
    {"passes": "surface", "left": "head", "left switch": "holdout"},
    {"left": "head", "left switch": "holdout", "left material": "tinted"},
    {"left": "head", "left switch": "holdout", "left instancing": "collection"},
    {"left": "points", "left colour": "generated", "right": "strands", "right colour": "generated"},
]


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: " ".join(recipe.values()))
def test_a_mix(recipe, tmp_path):
    assert not differences(recipe, tmp_path)


def one_pass(engine, folder, words, samples=16):
    return next(v for name, v in layers(engine, folder, samples).items() if words in name)


def test_depth_has_no_holes_behind_a_faint_surface(scene, tmp_path):
    still_life(stage.material(Alpha=0.4))
    scene.view_layers[0].use_pass_z = True
    ours, sharp = (one_pass(engine, tmp_path, "Depth") for engine in ("PHYSICAL", "WHITTED"))
    np.testing.assert_allclose(ours, sharp, rtol=1e-4)


def plane(height=0.0, size=8, look=None, **switches):
    bpy.ops.mesh.primitive_plane_add(size=size, location=(0, 0, height))
    bpy.context.object.data.materials.append(look)
    stage.camera((0, 0, 8), type="ORTHO", ortho_scale=4).rotation_euler = (0, 0, 0)
    return stage.configure(bpy.context.object, **switches)


@pytest.mark.parametrize("kind", ["is_holdout", "is_shadow_catcher", "shader"])
def test_the_film_is_cut_behind_transparent_glass(scene, kind):
    scene.render.film_transparent = scene.cycles.film_transparent_glass = True
    plane(
        1, look=material(N("BsdfGlass", Roughness=0)), visible_shadow=False, visible_diffuse=False
    )
    plane(look=material(N("Holdout"))) if kind == "shader" else plane(**{kind: True})
    theirs, ours = (render(engine, samples=64)[..., 3].mean() for engine in ("CYCLES", "PHYSICAL"))
    assert theirs < 0.5 and ours == pytest.approx(theirs, abs=0.05)


def test_a_catcher_catches_a_lamp_that_is_not_in_the_footage(tmp_path):
    scene = stage.new_scene((0.5, 0.5, 0.5))
    scene.render.film_transparent = scene.view_layers[0].cycles.use_pass_shadow_catcher = True
    plane(look=material(N("BsdfDiffuse")), is_shadow_catcher=True)
    stage.light("SUN", (0, 0, 1), energy=np.pi / 2).is_shadow_catcher = False
    assert one_pass("PHYSICAL", tmp_path, "Catcher").mean() == pytest.approx(2, abs=0.05)


def test_a_bright_spot_that_lights_nothing_takes_no_samples_from_the_sun():
    still_life()
    before = render("PHYSICAL", samples=16)
    spot = plane(
        3, 0.01, material(N("Emission", Strength=1e10)), visible_diffuse=False, visible_glossy=False
    )
    spot.visible_camera = False
    bpy.context.scene.camera = bpy.data.objects["Camera"]
    assert abs(render("PHYSICAL", samples=16) - before).mean() < 0.005


def test_the_manifest_has_the_bits_that_are_in_the_mattes(scene, tmp_path):
    """A hash whose exponent is all zeros or ones is changed, to be a normal float."""
    name = next(n for n in map(str, range(9999)) if murmur3(n) >> 23 & 255 == 0)
    plane(name=name)
    scene.view_layers[0].use_pass_cryptomatte_object = True
    bits = one_pass("PHYSICAL", tmp_path, "CryptoObject00", 1)[24, 32].view(np.uint32)[0]
    data = (tmp_path / "PHYSICAL.exr").read_bytes()
    assert json.dumps({name: f"{bits:08x}"}).encode() in data
