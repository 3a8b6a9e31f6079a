"""Volumes against closed forms."""

import numpy as np
import pytest
from plain_frames import card, plain_settings, render_plain

from gridray.scene import Instances, Light, Material, Ray, Scene
from gridray.scene.algebra import Vec, given
from gridray.scene.shading.material import CLEAR, emissive
from gridray.scene.shading.volume import filled, medium, voxels_at
from gridray.scene.shading.voxels import Voxels
from gridray.scene.shapes import sphere
from gridray.tracer import Renderer
from test_render import LIGHTINGS, at, looking_down

BALL = sphere(4)


@pytest.mark.parametrize(
    ("of_scene", "of_material", "steps"), [(1, 1, 10), (10, 1, 1), (1, 5, 2), (10, 0.25, 4)]
)
def test_the_step_rates_set_the_number_of_steps(cpu, of_scene, of_material, steps):
    """The density rises evenly, and all steps of a ray are sampled at one random share. Its optical
    depth is then uniform within `depth / steps` of the true one, which brightens the mean."""
    depth = 3
    ink = medium(Vec(0.0), Vec((given("POSITION")[2] + 1) * (depth / 2)), 0)
    ball = Instances.placed(BALL, Material(CLEAR, volume=ink, volume_step_rate=of_material))
    scene = Scene(looking_down(height=3), [ball], world=emissive(1))
    seen = render_plain(cpu, scene, "PHYSICAL", samples=64, volume_step_rate=of_scene).pixels
    expected = np.exp(-depth) * np.sinh(depth / steps) / (depth / steps)
    assert seen[..., :3].mean() == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("lighting", LIGHTINGS)
def test_a_lamp_behind_a_pane_is_dimmed_once_by_each_stretch_of_ink(cpu, lighting):
    lamp = Light("AREA", at(0, 0, 0) @ np.diag([1, -1, -1, 1]), (np.pi,) * 3, Ray.ALL)
    world = Material(volume=medium(Vec(0.0), Vec(0.5), 0))
    scene = Scene(looking_down(height=3), [card(Material(CLEAR), z=1)], [lamp], world)
    seen = render_plain(cpu, scene, lighting).pixels[..., :3]
    np.testing.assert_allclose(seen, np.exp(-0.5 * 3), rtol=1e-3)


def test_a_cloud_that_emits_what_it_absorbs_vanishes_in_a_furnace(cpu):
    """Its paths scatter many times, and Russian roulette ends most of them."""
    cloud = (*medium(Vec(4.0), Vec(1.0), 0.3), *emissive(1).closures)
    ball = Instances.placed(BALL, Material(CLEAR, volume=cloud))
    scene = Scene(looking_down(0.5, 16, 3), [ball], world=emissive(1))
    seen = render_plain(cpu, scene, "PHYSICAL", samples=32, max_bounces=64, volume_bounces=64)
    assert seen.pixels[..., :3].mean() == pytest.approx(1, rel=0.02)


def test_voxels_may_give_the_anisotropy(cpu):
    """The ball lies among voxels that are all 0.7, and the camera looks into the sun."""
    grid = Voxels.of(np.pad(np.full((2, 2, 2), 0.7, "f"), 1)[..., None], at(-15, -15, -15, 10))
    sun = Light("SUN", np.diag([1.0, -1, -1, 1]), (1, 1, 1))
    (anisotropy, _, _), _ = voxels_at("g", given("POSITION"))
    fog = filled(Material(CLEAR, volume=medium(Vec(0.5), Vec(0.0), anisotropy)), {"g": grid})
    scene = Scene(looking_down(height=3), [Instances.placed(BALL, fog)], [sun])
    phase = (1 + 0.7) / (4 * np.pi * (1 - 0.7) ** 2)  # Henyey and Greenstein's, straight ahead
    seen = render_plain(cpu, scene, "WHITTED", samples=4).pixels[..., :3]
    assert seen.mean() == pytest.approx(0.5 * 2 * phase * np.exp(-0.5 * 2), rel=0.01)


def test_the_emission_pass_has_a_volumes_emission(cpu):
    ball = Instances.placed(BALL, Material(CLEAR, volume=emissive((1, 2, 3)).closures))
    scene = Scene(looking_down(height=3), [ball])
    seen = render_plain(cpu, scene, "PHYSICAL", passes=frozenset({"Emission"})).passes["Emission"]
    np.testing.assert_allclose(seen.mean(axis=(0, 1)), (2, 4, 6), rtol=0.005)


def nested_balls(count, look, bystanders=0):
    """Around the origin, and of radii from 1 to 2. So many others lie aside."""
    places = [at(0, 0, 0, radius) for radius in np.linspace(1, 2, count)]
    places = [at(9 + 3 * n, 0, 0) for n in range(bystanders)] + places
    return Instances.placed(BALL, Material(CLEAR, volume=look), places)


@pytest.mark.parametrize(("count", "bystanders", "height"), [(24, 0, 3), (16, 600, 3), (9, 40, 0)])
def test_volumes_that_overlap_add_up(cpu, count, bystanders, height):
    balls = nested_balls(count, medium(Vec(0.0), Vec(0.03), 0), bystanders)
    scene = Scene(looking_down(height=height), [balls], world=emissive(1))
    length = count * (3 if height else 1.5)
    seen = render_plain(cpu, scene, "PHYSICAL").pixels[..., :3]
    np.testing.assert_allclose(seen, np.exp(-0.03 * length), rtol=0.01)


def test_volumes_that_overlap_scatter_as_one_that_is_as_dense(cpu):
    sun = Light("SUN", at(0, 0, 0), (1, 1, 1))
    thin = Material(CLEAR, volume=medium(Vec(0.02), Vec(0.0), 0))
    many = Instances.placed(BALL, thin, [at(0, 0, 0, 1 + n / 1000) for n in range(6)])
    scene = Scene(looking_down(height=3), [many], [sun])
    seen = render_plain(cpu, scene, "PHYSICAL", samples=64, volume_bounces=0).pixels[..., :3]
    assert seen.mean() == pytest.approx((1 - np.exp(-4 * 0.12)) / (8 * np.pi), rel=0.03)


def test_too_many_volumes_around_a_point_draw_a_warning(cpu):
    scene = Scene(looking_down(height=3), [nested_balls(25, medium(Vec(0.0), Vec(0.03), 0))])
    frame = Renderer(cpu).begin(scene, plain_settings("PHYSICAL"))
    assert list(frame.rounds()) and frame.picture()
    assert "More than 24 objects' volumes overlap" in frame.warnings[0]
