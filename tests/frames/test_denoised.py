"""What is done before and after Open Image Denoise's network."""

from dataclasses import replace

import numpy as np
import pytest
from plain_frames import card, plain_settings, render_plain

from gridray.scene import Instances, Light, Scene
from gridray.scene import algebra as al
from gridray.scene.algebra import Vec, given
from gridray.scene.shading.material import emissive
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sphere
from gridray.tracer import Renderer
from gridray.tracer.denoisers import oidn, open_image
from rooms import BOUNCES, converged_room, furnished_room, matte
from test_render import MATTE, at, looking_down, render

pytestmark = pytest.mark.usefixtures("network")


def before_and_after(device, scene, samples, **more):
    settings = plain_settings("PHYSICAL", samples=samples, use_denoising=True, filter_width=1.5)
    frame = Renderer(device).begin(scene, replace(settings, **more))
    list(frame.rounds())
    return [frame.picture(denoised=each).pixels[..., :3].copy() for each in (False, True)]


@pytest.mark.parametrize("roughness", [0, 0.2])
@pytest.mark.statistical
def test_faint_stripes_behind_glass_survive_noisy_light(cpu, roughness):
    stripes = 0.5 + 0.15 * al.less(al.fract(given("POSITION")[0] * 4), 0.5)
    pane = card(principled((1, 1, 1), transmission=1, roughness=roughness), z=0.1)
    ball = Instances.placed(sphere(2), emissive(40), at(2, 0, 1, 0.5))
    scene = Scene(looking_down(1, 64), [card(matte(Vec(stripes))), pane, ball])

    def contrast(pixels):
        periods = (pixels / pixels.mean()).reshape(64, 8, 8, 3).mean((0, 1, 3))
        return periods[:4].mean() - periods[4:].mean()

    true = contrast(before_and_after(cpu, scene, 512)[0])
    assert true > 0.05
    found = [contrast(before_and_after(cpu, scene, 8, seed=seed)[1]) for seed in range(4)]
    assert np.mean(found) > 0.6 * true


def test_it_keeps_the_brightness_and_tint_of_a_room(cpu):
    noisy, clean = (
        each[30:60, 20:76].mean((0, 1)) for each in before_and_after(cpu, furnished_room(), 32)
    )
    np.testing.assert_allclose(clean, noisy, rtol=0.006)


def test_a_firefly_does_not_come_back_as_a_blotch(cpu):
    spark = Instances.placed(sphere(1), emissive(1e4), at(0, 0, 0.2, 0.01))
    scene = Scene(looking_down(1, 64), [card(emissive(0.2)), spark])
    noisy, clean = before_and_after(cpu, scene, 16)
    assert noisy.max() > 100
    clean[24:40, 24:40] = 0.2
    np.testing.assert_allclose(clean[8:56, 8:56], 0.2, rtol=0.05)


def test_direct_and_indirect_light_gain_by_being_denoised_apart(cpu, monkeypatch):
    def wrong():
        room = render(
            cpu, furnished_room(), lighting="PHYSICAL", samples=32, use_denoising=True, **BOUNCES
        )
        return np.median(abs(room.pixels[..., :3] / converged_room()[..., :3] - 1))

    apart = wrong()
    monkeypatch.setattr(open_image, "_LEAST_SAMPLES_TO_SPLIT", 33)
    assert apart < wrong()


def test_black_stays_black(cpu):
    scene = Scene(
        looking_down(1, 48), [card(MATTE, x=10)], [Light("POINT", at(1, 0, 1), (30,) * 3, radius=1)]
    )
    clean = before_and_after(cpu, scene, 16)[1]
    assert clean[:, 26:].all() and not clean[:, :21].any()


def test_filters_are_committed_once_for_many_frames(cpu, monkeypatch):
    commits, commit = [], oidn.Images._commit
    monkeypatch.setattr(oidn.Images, "_commit", lambda *given: commits.append(1) or commit(*given))
    renderer, settings = Renderer(cpu), plain_settings("PHYSICAL", samples=2, use_denoising=True)
    first = renderer.render(furnished_room((24, 16)), settings).pixels
    commits.clear()
    np.testing.assert_array_equal(renderer.render(furnished_room((24, 16)), settings).pixels, first)
    assert not commits
    assert renderer.render(furnished_room((16, 24)), settings).pixels.shape == (24, 16, 4)


def test_a_stack_of_panes_spreads_its_samples_over_all_reflections(cpu):
    """Independent choices at each pane would leave the noise of tossing a coin."""
    glass = principled((1, 1, 1), transmission=1, roughness=0, ior=2)
    panes = [card(glass, z=-0.1 * n) for n in range(5)]
    scene = Scene(looking_down(size=32), [*panes, card(emissive(1), z=-1)])
    seen = render_plain(cpu, scene, "PHYSICAL", samples=64).pixels[..., 0]
    through = (1 - 1 / 9) / (1 + 4 / 9)  # Stokes's pile of plates
    assert seen.mean() == pytest.approx(through, rel=0.01)
    assert seen.std() < 0.6 * np.sqrt(through * (1 - through) / 64)
