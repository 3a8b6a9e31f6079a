"""Tiles that reach the noise threshold stop, and all else must stay right."""

from dataclasses import replace

import numpy as np
from plain_frames import card, plain_settings, render_plain

from gridray.scene import Instances, Light, Scene
from gridray.scene.shading.material import emissive
from gridray.scene.shapes import sphere
from gridray.tracer import Renderer
from test_render import MATTE, at, looking_down

EARLY = {"samples": 128, "noise_threshold": 0.01, "min_samples": 16}
LAMP = Light("AREA", at(0, 0, 1), (10,) * 3, size=(6, 6))


def test_cryptomatte_covers_a_tile_that_stopped_early_in_full(cpu):
    scene = Scene(looking_down(1, 64), [card(MATTE, x=10), card(emissive(1), x=-10)], [LAMP])
    picture = render_plain(cpu, scene, "PHYSICAL", passes=frozenset({"CryptoObject"}), **EARLY)
    np.testing.assert_allclose(
        picture.passes["CryptoObject00"][..., 1::2].sum(axis=2), 1, rtol=1e-5
    )


def test_a_shadow_catchers_layers_stop_together(cpu):
    """Where the ball changes nothing, their ratio is 1 only if both have the same samples."""
    ball = Instances.placed(sphere(2), MATTE, at(0, 0, -1, 0.2))
    scene = Scene(looking_down(3, 64), [replace(card(MATTE), is_catcher=True), ball], [LAMP])
    early, late = (
        render_plain(
            cpu, scene, "PHYSICAL", transparent_film=True, **EARLY | {"noise_threshold": each}
        )
        for each in (0.1, 0)
    )
    assert not early.pixels[..., 3].any()
    assert early.stats.rays < 0.6 * late.stats.rays


def test_a_plain_wall_may_keep_more_noise_if_it_is_denoised(cpu):
    def samples(**more):
        settings = plain_settings("PHYSICAL", **EARLY | {"samples": 4096}, **more)
        frame = Renderer(cpu).begin(Scene(looking_down(size=16), [card(MATTE)], [LAMP]), settings)
        return max(frame.rounds())

    assert samples(use_denoising=True) < 0.7 * samples(use_denoising=False) < 2000
