"""With Denoise, a cache ends deep paths. The picture before the denoiser must keep its light."""

from dataclasses import replace

import numpy as np
import pytest
from plain_frames import card, plain_settings

from gridray.device import CpuDevice
from gridray.scene import Camera, Closure, Light, Material, Scene
from gridray.scene.shading.principled import principled
from gridray.tracer import Renderer
from gridray.tracer.film.passes import LIGHT_PASSES
from rooms import furnished_room, inside, matte, wall, walls
from test_render import at


@pytest.fixture(autouse=True)
def cells_ready_as_in_a_large_picture(monkeypatch):
    """These pictures have a hundredth of a real frame's paths to train cells with."""
    monkeypatch.setattr("gridray.tracer.integrators.cache._READY_PATHS", 32)


def traced(device, scene, samples=64, **more):
    settings = plain_settings("PHYSICAL", samples=samples, use_denoising=True, **more)
    frame = Renderer(device).begin(scene, settings)
    list(frame.rounds())
    return frame.picture(denoised=False)


def furnace(size):
    glowing = Material((Closure("DIFFUSE", (0.8, 0.6, 0.0)), Closure("EMISSION", (1, 1, 1))))
    return Scene(inside(size), walls(glowing))


@pytest.mark.parametrize("limit", [3, 16])
def test_a_furnace_keeps_its_light_with_fewer_rays(cpu, limit):
    cached, plain = (
        traced(cpu, furnace((96, 96)), 128, diffuse_bounces=limit, use_learning=learns)
        for learns in (True, False)
    )
    expected = [sum(albedo**n for n in range(limit + 2)) for albedo in (0.8, 0.6, 0.0)]
    np.testing.assert_allclose(cached.pixels[..., :3].mean((0, 1)), expected, rtol=0.004)
    assert cached.stats.rays < 0.85 * plain.stats.rays


@pytest.mark.statistical
def test_no_light_leaks_under_a_wall(cpu):
    """The camera sees both sides of a wall between a bright room and a dim one."""
    grey = matte((0.7,) * 3)
    lamps = [Light("POINT", at(x, 0, 0.3), (watts,) * 3) for x, watts in ((-0.5, 1e5), (0.5, 10))]
    camera = Camera(at(0, 0, 0.9), (-0.9, 0.9, -0.9, 0.9), (96, 96), orthographic=True)
    scene = Scene(camera, [*walls(grey), wall(0, 0.013, grey)], lamps)
    both = np.array([traced(cpu, scene, 128, seed=seed).pixels[:, 52:, 0] for seed in range(8)])
    alone = traced(cpu, replace(scene, lights=lamps[1:]), use_learning=False).pixels[:, 52:, 0]
    assert both.mean() == pytest.approx(alone.mean(), rel=0.03)


def test_what_a_veil_hides_is_neither_lost_nor_counted_twice(cpu):
    veil = card(principled((0.9,) * 3, alpha=0.7), z=0.5)
    scene = furnace((96, 96))
    scene = replace(scene, instances=[*scene.instances, veil])
    cached, plain = (traced(cpu, scene, use_learning=each).pixels for each in (True, False))
    np.testing.assert_allclose(cached.mean((0, 1)), plain.mean((0, 1)), rtol=0.005)


def test_its_light_is_indirect_in_the_passes(cpu):
    cached, plain = (
        traced(cpu, furnished_room(), passes=LIGHT_PASSES, use_learning=each)
        for each in (True, False)
    )
    assert cached.stats.rays < 0.9 * plain.stats.rays
    for name in ("Diffuse Direct", "Diffuse Indirect"):
        assert cached.passes[name].mean() == pytest.approx(plain.passes[name].mean(), rel=0.015)


def test_it_depends_on_neither_device_nor_batches(device, monkeypatch):
    """So few paths fill its cells only if those are large, and ready soon."""
    monkeypatch.setattr("gridray.tracer.integrators.cache._SPREAD", 0.6)
    monkeypatch.setattr("gridray.tracer.integrators.cache._READY_PATHS", 2)
    small_waves = CpuDevice(3)
    small_waves.most_paths = 192
    ours, expected, plain = (
        traced(each, furnace((16, 8)), 16, diffuse_bounces=3, use_learning=learns)
        for each, learns in ((device, True), (small_waves, True), (small_waves, False))
    )
    np.testing.assert_array_equal(ours.pixels, expected.pixels)
    assert ours.stats.rays < 0.97 * plain.stats.rays
