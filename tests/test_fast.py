"""Fast lighting at four samples. `test_render.py` holds it to closed forms with the other kinds."""

from dataclasses import replace

import numpy as np
import pytest

from gridray.scene import Instances, Light, Material, Scene, Settings
from gridray.scene import algebra as al
from gridray.scene.algebra import Vec, given
from gridray.scene.shading.material import emissive
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sphere
from gridray.tracer import Renderer
from rooms import BOUNCES, converged_room, error, furnished_room, inside, matte, wall, walls
from test_render import FLOOR, MATTE, at, looking_down, render

FAST = {"lighting": "FAST", "samples": 4}


@pytest.mark.statistical
def test_it_is_near_converged_physical_and_far_from_its_noise(cpu):
    scene = furnished_room()
    truth = converged_room()
    noisy = render(cpu, scene, lighting="PHYSICAL", samples=16, **BOUNCES).pixels
    fast = render(cpu, scene, **FAST, **BOUNCES).pixels
    np.testing.assert_allclose(fast.mean((0, 1)), truth.mean((0, 1)), rtol=0.02)
    assert error(fast, truth) < error(noisy, truth)
    more = render(cpu, scene, lighting="FAST", samples=64, **BOUNCES).pixels
    assert error(more, truth) < 0.6 * error(fast, truth)


def test_with_the_network_it_is_nearer_still(cpu, network):
    filtered, denoised = (
        render(cpu, furnished_room(), **FAST, **BOUNCES, use_network=each).pixels
        for each in (False, True)
    )
    np.testing.assert_allclose(denoised.mean((0, 1)), converged_room().mean((0, 1)), rtol=0.02)
    assert error(denoised, converged_room()) < error(filtered, converged_room())


def test_a_glowing_room_has_the_sum_of_its_bounces_in_every_pixel(cpu):
    look = Material((*matte((0.5,) * 3).closures, *emissive((1, 1, 1)).closures))
    seen = render(cpu, Scene(inside(), walls(look)), **FAST, **BOUNCES).pixels[..., :3]
    expected = sum(0.5**n for n in range(5))
    assert seen.mean() == pytest.approx(expected, rel=0.01)
    assert seen.std() < 0.02 * expected


def test_a_closed_room_is_black_under_the_sun(device):
    sun = Light("SUN", np.eye(4), (1000,) * 3, angle=0.5)
    scene = Scene(inside((24, 18)), walls(principled()), [sun], emissive((1000,) * 3))
    assert not render(device, scene, **FAST, **BOUNCES).pixels[..., :3].any()


def test_light_does_not_leak_under_a_wall(cpu, network):
    """The camera sees both sides of it at once, on one floor."""
    shed = [wall(axis, side, MATTE) for axis in (0, 1) for side in (-1, 1)]
    roof = wall(2, 1, MATTE)
    camera = replace(looking_down(1.5, 96, 0.9), window=(-0.5, 1.5, -0.5, 0.5))
    scene = Scene(
        camera, [Instances.placed(FLOOR, MATTE), *shed, roof], world=emissive((10, 10, 10))
    )
    seen = render(cpu, scene, **FAST, **BOUNCES, use_network=True).pixels[..., 0].mean(axis=0)
    assert seen[76:].mean() > 1
    assert seen[:68].max() < 0.01 * seen[76:].mean()


def test_a_texture_stays_sharp_in_noisy_light(cpu):
    stripes = 0.1 + 0.8 * al.less(al.sin(given("POSITION")[0] * (8 * np.pi)), 0)
    ball = Instances.placed(sphere(3), MATTE, at(0, 0, 3, 2))
    floor = Instances.placed(FLOOR, matte(Vec((stripes,) * 3)))
    scene = Scene(looking_down(1, 64), [floor, ball], world=emissive((1, 1, 1)))
    seen = render(cpu, scene, filter_width=0.01, **FAST).pixels[..., 0]
    bright, dark = seen[:, 4::8], seen[:, 3::8]
    assert np.median(bright / dark) == pytest.approx(9, rel=0.05)


def test_a_sharp_shadow_stays_sharp(cpu):
    roof = Instances.placed(FLOOR, MATTE, at(50, 0, 1))
    sun = Light("SUN", np.eye(4), (np.pi,) * 3)
    scene = Scene(looking_down(1, 64), [Instances.placed(FLOOR, MATTE), roof], [sun])
    seen = render(cpu, scene, diffuse_bounces=0, filter_width=0.01, **FAST).pixels[..., 0]
    np.testing.assert_allclose(seen[:, :31], 1, atol=0.01)
    np.testing.assert_allclose(seen[:, 33:], 0, atol=0.01)


def test_a_reflection_in_a_mirror_stays_sharp(cpu):
    stripes = al.less(al.sin(given("POSITION")[0] * (8 * np.pi)), 0)
    ceiling = Instances.placed(FLOOR, emissive(Vec((stripes,) * 3)), at(0, 0, 1))
    mirror = Instances.placed(FLOOR, principled((1, 1, 1), metallic=1, roughness=0))
    seen = render(cpu, Scene(looking_down(1, 64), [mirror, ceiling]), filter_width=0.01, **FAST)
    np.testing.assert_allclose(seen.pixels[..., 0], [np.arange(64) // 4 % 2] * 64, atol=0.01)


def test_a_glint_keeps_its_light_to_itself(cpu, network):
    ball = Instances.placed(sphere(5), principled((0.1,) * 3, roughness=0.1), at(0.01, 0.02, 0))
    scene = Scene(looking_down(1, 48, 3), [ball], [Light("SUN", np.eye(4), (3,) * 3)])
    fast, truth = (
        render(cpu, scene, **settings).pixels[..., 0]
        for settings in (FAST | {"use_network": True}, {"lighting": "PHYSICAL", "samples": 64})
    )
    distance = np.hypot(*np.indices((48, 48)) - 24)
    around = (distance > 3) & (distance < 10)
    assert fast.max() > 1 and fast[around].mean() == pytest.approx(truth[around].mean(), rel=0.05)


def test_a_frame_depends_on_no_other(cpu):
    renderer, scene, settings = Renderer(cpu), furnished_room(), Settings.raw(**FAST)
    renderer.render(replace(scene, lights=[]), settings)
    np.testing.assert_array_equal(
        renderer.render(scene, settings).pixels, Renderer(cpu).render(scene, settings).pixels
    )


@pytest.mark.parametrize("size", [(1, 1), (1, 70), (70, 1), (257, 3)])
def test_a_picture_of_any_shape_is_filtered(device, size):
    camera = replace(looking_down(), size=size)
    scene = Scene(camera, [Instances.placed(FLOOR, MATTE)], world=emissive((1, 2, 3)))
    seen = render(device, scene, **FAST).pixels
    np.testing.assert_allclose(seen.mean((0, 1)), (1, 2, 3, 1), rtol=0.02)


@pytest.mark.parametrize("axis", [0, 1])
def test_more_samples_find_an_edge_more_exactly(cpu, axis):
    """Samples at only four places along an axis would leave an error of 0.072 pixels."""
    errors = []
    for inset in np.linspace(0, 1, 23, endpoint=False):
        lit = al.less(given("POSITION")[axis], inset / 8)
        scene = Scene(looking_down(1, 16), [Instances.placed(FLOOR, emissive(Vec((lit,) * 3)))])
        seen = render(cpu, scene, lighting="FAST", samples=16).pixels[..., 0]
        errors.append(16 * seen.mean() - 8 - inset)
    assert np.sqrt(np.mean(np.square(errors))) < 0.04
