"""Paths that start along the scene's own rays, in place of the camera's."""

from dataclasses import replace

import numpy as np
import pytest
from plain_frames import card, render_plain

from gridray.errors import GridrayError
from gridray.scene import Camera, Material, Region, Scene
from gridray.scene.shading.material import emissive
from rooms import furnished_room, inside, matte, walls
from test_render import LIGHTINGS, at, looking_down


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def rays_of(camera):
    """Through the centres of its pixels."""
    (left, right, bottom, top), (width, height) = camera.window, camera.size
    y, x = np.indices((height, width)) + 0.5
    x, y = left + (right - left) * x / width, bottom + (top - bottom) * y / height
    directions = unit(np.dstack([x, y, -np.ones_like(x)]) @ camera.matrix[:3, :3].T)
    return np.stack(np.broadcast_arrays(camera.matrix[:3, 3], directions), axis=2)


def random_rays(height, width):
    """From inside the cube from -1 to 1."""
    rng, shape = np.random.default_rng(0), (height, width, 3)
    return np.stack([rng.uniform(-0.9, 0.9, shape), unit(rng.normal(size=shape))], axis=2)


@pytest.mark.parametrize("lighting", LIGHTINGS)
def test_a_cameras_own_rays_give_its_picture(device, lighting):
    scene = furnished_room((19, 11))
    elsewhere = Camera.looking_at((0, 0, 5), (0, 1, 9), scene.camera.size)
    along_rays = replace(scene, camera=elsewhere, first_rays=rays_of(scene.camera))
    ours, expected = (
        render_plain(device, each, lighting, max_bounces=1).pixels for each in (along_rays, scene)
    )
    assert expected[..., :3].std() > 0.1
    np.testing.assert_allclose(ours, expected, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("lighting", ["FAST", "PHYSICAL"])
def test_any_ray_in_a_glowing_room_sees_the_sum_of_its_bounces(device, lighting):
    look = Material((*matte((0.5,) * 3).closures, *emissive(1).closures))
    scene = Scene(inside((16, 8)), walls(look), first_rays=random_rays(8, 16))
    seen = render_plain(device, scene, lighting, samples=8, max_bounces=1).pixels[..., :3]
    assert seen.mean() == pytest.approx(1 + 0.5 + 0.25, rel=0.02)


@pytest.mark.parametrize("lighting", LIGHTINGS)
def test_a_pixel_whose_direction_is_0_stays_black(device, lighting):
    """The pixel filter is the camera's, and does not mix the light of given rays."""
    rays, has_ray = random_rays(5, 11), np.random.default_rng(1).random((5, 11, 1)) < 0.6
    rays[:, :, 1] *= has_ray
    scene = Scene(inside((11, 5)), [card(emissive(2))], world=emissive(2), first_rays=rays)
    seen = render_plain(device, scene, lighting, samples=2, filter_width=1.5).pixels
    np.testing.assert_allclose(seen[..., :3], has_ray * [2, 2, 2], rtol=1e-6)


def test_each_pixel_of_a_region_has_its_ray_far_from_the_origin(device):

    camera = replace(looking_down(size=32), matrix=at(1000, 0, 5), region=Region(3, 9, 13, 10))
    rays = random_rays(10, 13) + np.array([(1000, 0, 2), (0, 0, -3)])
    rays[:, :, 1] = unit(rays[:, :, 1])
    origins, directions = rays[:, :, 0], rays[:, :, 1]
    scene = Scene(camera, [card(emissive(1), x=1000)], first_rays=rays)
    seen = render_plain(device, scene, "WHITTED", passes=frozenset({"Position"})).passes
    met = origins - directions * origins[..., 2:] / directions[..., 2:]
    np.testing.assert_allclose(seen["Position"], met, atol=1e-3)


@pytest.mark.parametrize("shape", [(11, 5, 2, 3), (5, 11, 3, 2), (55, 2, 3), (5, 11, 3)])
def test_rays_of_a_wrong_shape_are_refused(device, shape):
    scene = Scene(inside((11, 5)), first_rays=np.ones(shape))
    with pytest.raises(GridrayError, match=r"Give them as \(5, 11, 2, 3\)"):
        render_plain(device, scene, "WHITTED")


def test_denoising_gives_no_light_to_a_pixel_whose_direction_is_0(cpu):
    scene = furnished_room((19, 11))
    rays = rays_of(scene.camera)
    rays[::3, ::3, 1] = 0
    settings = {"samples": 2, "use_denoising": True}
    seen = render_plain(cpu, replace(scene, first_rays=rays), "PHYSICAL", **settings).pixels
    np.testing.assert_array_equal(seen[..., :3].any(axis=2), rays[:, :, 1].any(axis=2))
