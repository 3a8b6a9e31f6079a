"""What Physical does about noise: denoising, clamps, Filter Glossy, the seed, and stopping early."""

import itertools

import numpy as np
import pytest

from gridray import api
from gridray.device import CpuDevice
from gridray.scene import Instances, Light, Scene, Settings
from gridray.scene.shading.material import emissive
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sphere
from gridray.tracer import Renderer, sweeps
from gridray.tracer.denoisers import oidn
from rooms import BOUNCES, converged_room, error, furnished_room
from test_render import FLOOR, MATTE, at, floor_under, looking_down, render

PHYSICAL = {"lighting": "PHYSICAL", **BOUNCES}


@pytest.fixture
def converged():
    return converged_room()


@pytest.fixture
def no_library(monkeypatch):
    monkeypatch.setenv(oidn.VARIABLE, "missing.so")


def traced(device, scene, checkpoint=lambda: None, **settings):
    begun = Renderer(device).begin(scene, Settings.raw(**PHYSICAL, **settings), checkpoint)
    list(begun.rounds())
    return begun


@pytest.mark.parametrize("quality", ["HIGH", "FAST"])
@pytest.mark.statistical
def test_open_image_denoise_takes_most_of_the_error_away(cpu, network, converged, quality):
    noisy = render(cpu, furnished_room(), samples=8, **PHYSICAL).pixels
    done = traced(cpu, furnished_room(), samples=8, use_denoising=True, denoising_quality=quality)
    assert error(done.picture().pixels, converged) < 0.45 * error(noisy, converged)
    assert not done.warnings


def test_without_the_library_our_filter_stands_in_and_says_so(cpu, converged, no_library):
    noisy = render(cpu, furnished_room(), samples=8, **PHYSICAL).pixels
    done = traced(cpu, furnished_room(), samples=8, use_denoising=True)
    assert error(done.picture().pixels, converged) < 0.6 * error(noisy, converged)
    (warning,) = done.warnings
    assert "missing.so" in warning and "own filter" in warning


def test_every_device_denoises_alike(device, cpu):
    ours, expected = (
        render(each, furnished_room((40, 30)), samples=2, use_denoising=True, **PHYSICAL).pixels
        for each in (device, cpu)
    )
    np.testing.assert_allclose(ours, expected, atol=0.02)  # a GPU's network has half the precision


def test_denoising_leaves_a_transparent_film_empty(cpu):
    ball = Instances.placed(sphere(4), MATTE)
    scene = Scene(looking_down(2, 48, 3), [ball], world=emissive((1, 1, 1)))
    seen = traced(cpu, scene, samples=4, use_denoising=True, transparent_film=True).picture().pixels
    assert (seen[..., 3] == 0).mean() > 0.7 and not seen[seen[..., 3] == 0].any()


def test_denoising_can_be_cancelled(cpu):
    def checkpoint():
        if done:
            raise InterruptedError

    done = None
    done = traced(cpu, furnished_room(), checkpoint, use_denoising=True)
    with pytest.raises(InterruptedError):
        done.picture()


def test_the_api_has_fast_lighting_and_denoising(monkeypatch):
    def picture(**options):
        heights = np.hypot(*np.indices((9, 9)) - 4) ** 2 / 4
        scene = api.Scene([api.Heights(heights)], device="CPU")
        return scene.render(
            size=(64, 48), sky=2, **{"lighting": "PHYSICAL", "samples": 4} | options
        )

    truth = picture(samples=512)
    for options in ({"lighting": "FAST"}, {"denoise": True}):
        assert error(picture(**options), truth) < 0.7 * error(picture(), truth)
    monkeypatch.setenv(oidn.VARIABLE, "missing.so")
    with pytest.warns(RuntimeWarning, match="own filter"):
        picture(denoise=True)


@pytest.mark.parametrize("lighting", ["FAST", "PHYSICAL"])
def test_each_clamp_limits_its_own_light(device, lighting):
    sun = Light("SUN", np.eye(4), (100 * np.pi,) * 3)
    assert floor_under(device, sun, lighting=lighting, clamp_direct=2) == pytest.approx(2, rel=1e-3)
    seen = floor_under(device, sun, lighting=lighting, clamp_indirect=2)
    assert seen == pytest.approx(100, rel=1e-3)
    # This lamp shines up at a ceiling, so that every sample brings bounce light alone.
    lamp = Light("AREA", at(0, 0, 0.6) @ np.diag([1, -1, -1, 1]), (1e9,) * 3, size=(99, 99))
    ceiling = Instances.placed(FLOOR, MATTE, at(0, 0, 1))
    limits = {"lighting": lighting, "samples": 16, "max_bounces": 1}
    assert floor_under(device, lamp, ceiling, clamp_direct=2, clamp_indirect=1e8, **limits) > 1000
    assert 1 < floor_under(device, lamp, ceiling, clamp_indirect=2, **limits) <= 4


@pytest.mark.parametrize("kind", ["lamp", "mesh"])
def test_the_reflection_of_a_light_that_is_seldom_picked_is_clean_and_as_bright(cpu, kind):
    floor = Instances.placed(FLOOR, principled((1, 1, 1), metallic=1, roughness=0.2))
    lamps = [Light("POINT", at(0, 0, 3), (100,) * 3, radius=0.2)] * (kind == "lamp")
    bulbs = [Instances.placed(sphere(2), emissive(20), at(0, 0, 3, 0.2))] * (kind == "mesh")
    others = [Light("POINT", at(4, n - 6, 3), (1000,) * 3) for n in range(12)]

    def seen(things, lights):
        scene = Scene(looking_down(size=48), [floor, *things], lights)
        return render(cpu, scene, lighting="PHYSICAL", samples=16, max_bounces=0).pixels[..., 0]

    together = seen(bulbs, lamps + others)
    apart = seen(bulbs, lamps).mean() + seen([], others).mean()
    assert together.mean() == pytest.approx(apart, rel=0.03)
    assert together.std() < 0.25 * apart


def test_filter_glossy_tames_a_caustic_and_keeps_its_light(cpu):
    mirror = Instances.placed(FLOOR, principled((1, 1, 1), metallic=1, roughness=0.05), at(0, 0, 2))
    lamp = Light("SPOT", at(1, 0, 1) @ np.diag([1, -1, -1, 1]), (400,) * 3, cone=3)
    scene = Scene(looking_down(size=48), [Instances.placed(FLOOR, MATTE), mirror], [lamp])
    blurred, sharp = (
        render(cpu, scene, lighting="PHYSICAL", samples=16, max_bounces=1, filter_glossy=amount)
        for amount in (0.4, 0)
    )
    assert blurred.pixels[..., 0].std() < 0.3 * sharp.pixels[..., 0].std()
    mirrored = 400 / (4 * np.pi**2) * 3 / 10**1.5  # from the lamp's image at (1, 0, 3)
    assert blurred.pixels[..., 0].mean() == pytest.approx(mirrored, rel=0.3)


@pytest.mark.parametrize("lighting", ["FAST", "PHYSICAL"])
def test_another_seed_gives_other_noise_on_the_same_picture(cpu, lighting):
    one, other = (
        render(cpu, furnished_room(), lighting=lighting, samples=4, seed=seed).pixels[..., :3]
        for seed in (0, 2**31 - 1)
    )
    assert (one != other).mean() > 0.9
    assert one.mean() == pytest.approx(other.mean(), rel=0.02)


def test_the_errors_of_neighbouring_pixels_cancel(cpu):
    lamp = Light("AREA", at(0, 0, 1), (10,) * 3, size=(3, 3))
    scene = Scene(looking_down(size=64), [Instances.placed(FLOOR, MATTE)], [lamp])
    pixels = render(cpu, scene, lighting="PHYSICAL", samples=4).pixels[..., 0]
    independent = pixels.std() / 8
    assert pixels.reshape(8, 8, 8, 8).mean(axis=(1, 3)).std() < 0.5 * independent


@pytest.mark.statistical
def test_a_noise_threshold_spends_samples_where_the_noise_is(cpu, converged):
    pictures = [
        render(cpu, furnished_room(), samples=256, noise_threshold=limit, **PHYSICAL)
        for limit in (0.1, 0.025, 0)
    ]
    rays = [each.stats.rays for each in pictures]
    errors = [error(each.pixels, converged) for each in pictures]
    assert rays[0] < 0.5 * rays[1] and rays[1] < rays[2] and errors[0] > errors[1]
    np.testing.assert_allclose(pictures[0].pixels.mean((0, 1)), converged.mean((0, 1)), rtol=0.01)


def test_finished_pixels_depend_on_neither_device_nor_batches(device):
    small_waves = CpuDevice(3)
    small_waves.most_paths = 192
    ours, expected = (
        render(each, furnished_room((24, 16)), samples=80, noise_threshold=0.06, **PHYSICAL)
        for each in (device, small_waves)
    )
    np.testing.assert_array_equal(ours.pixels, expected.pixels)


def test_a_picture_without_noise_ends_early(cpu):
    scene = Scene(looking_down(), [], world=emissive((1, 1, 1)))
    for min_samples, taken in (0, 112), (20, 32):
        done = traced(cpu, scene, samples=4096, noise_threshold=0.01, min_samples=min_samples)
        assert done.samples_done == taken


def test_a_time_limit_ends_with_whole_samples(cpu, monkeypatch):
    """On a clock by which each batch takes a second."""
    clock = itertools.count()
    monkeypatch.setattr(sweeps, "time", type("Time", (), {"perf_counter": clock.__next__}))
    scene = furnished_room((8, 8))
    done = traced(cpu, scene, samples=4096, time_limit=6)
    assert 4 < done.samples_done < 100 and done.progress == 1
    assert done.picture().stats.trace_s <= 8
    expected = render(cpu, scene, samples=done.samples_done, time_limit=1e9, **PHYSICAL).pixels
    np.testing.assert_array_equal(done.picture().pixels, expected)
    assert traced(cpu, scene, samples=4096, time_limit=1e-9).samples_done == 1
