"""Details of Cycles' settings that the ledger's one scene does not show."""

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.scene.shapes import sheet

from .oracle import assert_matches_cycles, close_up, render, still_life
from .wiring import N, material, wire


def glass(**more):
    return stage.material((1, 1, 1), Transmission_Weight=1, **{"Roughness": 0, **more})


@pytest.fixture
def showroom(scene):
    """Matte, metal and glass under a bright world."""
    wire(scene.world, N("Background", Color=(0.9, 0.6, 0.3, 1)))
    ball, head = still_life(glass())
    head.data.materials[0] = stage.material(Metallic=1, Roughness=0.2)
    return ball, head


def test_a_layer_without_its_world(scene, showroom):
    bpy.data.lights["Sun"].angle, scene.view_layers[0].use_sky = 1.5, False
    assert_matches_cycles(samples=256)


def test_a_layer_without_surfaces_or_hair(scene, showroom):
    fur = showroom[0].modifiers.new("Fur", "PARTICLE_SYSTEM").particle_system.settings
    stage.configure(fur, type="HAIR", count=80, hair_length=0.8, radius_scale=0.06)
    scene.render.film_transparent, layer = True, scene.view_layers[0]
    covers = []
    for layer.use_solid, layer.use_strand in ((True, True), (False, True), (False, False)):
        covers.append(render(samples=4)[..., 3].mean())
    assert covers[0] > 3 * covers[1] > covers[2] == 0


@pytest.mark.parametrize("name", ["caustics_reflective", "caustics_refractive"])
def test_without_caustics(scene, showroom, name):
    setattr(scene.cycles, name, False)
    bpy.data.lights["Sun"].angle = 1.5
    assert_matches_cycles(samples=256, diffuse=1)


@pytest.mark.parametrize("engine", ["PHYSICAL", "FAST"])
@pytest.mark.parametrize("roughness", [0, 0.2, 0.4])
def test_transparent_glass(scene, engine, roughness):
    close_up(glass(Roughness=roughness))
    scene.render.film_transparent = scene.cycles.film_transparent_glass = True
    scene.cycles.film_transparent_roughness = 0.3
    theirs, ours = (render(each, size=(32, 32))[8:24, 8:24, 3] for each in ("CYCLES", engine))
    assert (theirs.mean() < 0.2) == (roughness < 0.3)
    assert ours.mean() == pytest.approx(theirs.mean(), abs=0.02)


def test_a_portal_gives_no_light(showroom):
    before = render()
    stage.light("AREA", (0, 0, 4), energy=300, size=4)
    bpy.data.lights["Area"].cycles.is_portal = True
    np.testing.assert_array_equal(render(), before)


def test_a_light_without_multiple_importance_is_not_mirrored():
    close_up(stage.material(Metallic=0.5, Roughness=0))
    stage.light("SUN", (1, -2, 1), energy=3, angle=0.8)
    bpy.data.lights["Sun"].cycles.use_multiple_importance_sampling = False
    assert_matches_cycles()


def test_a_lights_nodes_give_its_colour_and_strength():
    still_life()
    strength = N("LightFalloff", "Quadratic", Strength=1.7)
    wire(bpy.data.lights["Sun"], N("Emission", Color=N("Blackbody", _0=3000), Strength=strength))
    assert_matches_cycles()


def test_a_shadow_ray_has_the_transparent_bounces_that_its_path_has_left(scene):
    still_life()
    clear = material(N("BsdfTransparent"))
    for height in (2.3, 2.5):
        stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), 30), clear), location=(0, 0, height))
    scene.cycles.transparent_max_bounces = scene.gridray.transparent_bounces = 5
    assert_matches_cycles()
    lit = render("PHYSICAL")
    scene.cycles.transparent_max_bounces = scene.gridray.transparent_bounces = 2
    ours, theirs = (render(engine)[..., :3].mean() for engine in ("PHYSICAL", "CYCLES"))
    assert max(ours, theirs) < 0.06 * lit[..., :3].mean()
