"""Each kind of bounce has a counter and a limit of its own.

As in Cycles, a path may pass a limit once, and then sees only what the next surface emits. Every
surface here emits 1 and loses nothing, so a pixel counts the surfaces that its path has met.
"""

from dataclasses import replace

import numpy as np
import pytest
from plain_frames import card, render_plain

from gridray.scene import Material, Scene
from gridray.scene.shading.closures import WHITE, Microfacet
from gridray.scene.shading.material import CLEAR, emissive
from test_render import LIGHTINGS, looking_down

pytestmark = pytest.mark.parametrize("lighting", LIGHTINGS)

MIRROR = Material((Microfacet("METAL", WHITE), *emissive(1).closures))
PANE = Material((Microfacet("REFRACTION", WHITE, ior=1.1), *emissive(1).closures))
NO_BOUNCES = {"diffuse_bounces": 0, "glossy_bounces": 0, "transmission_bounces": 0}


def assert_meets(count, device, cards, lighting, **limits):
    seen = render_plain(device, Scene(looking_down(), cards), lighting, **NO_BOUNCES | limits)
    np.testing.assert_allclose(seen.pixels[..., :3], count, rtol=1e-3)


@pytest.mark.parametrize("limit", [0, 1, 5])
def test_glossy_bounces_between_mirrors(cpu, lighting, limit):
    mirrors = [card(MIRROR), card(MIRROR, z=1)]
    assert_meets(limit + 2, cpu, mirrors, lighting, glossy_bounces=limit)


@pytest.mark.parametrize("limit", [0, 1, 5])
def test_transmission_bounces_through_panes(cpu, lighting, limit):
    panes = [card(PANE, z=-n) for n in range(9)]
    assert_meets(limit + 2, cpu, panes, lighting, transmission_bounces=limit)


@pytest.mark.parametrize(("glossy", "transmission", "met"), [(1, 9, 5), (9, 2, 6)])
def test_a_counter_lasts_through_bounces_of_the_other_kind(
    cpu, lighting, glossy, transmission, met
):
    """The path meets the pane and a mirror in turn."""
    cards = [card(PANE), card(MIRROR, z=-1), card(MIRROR, z=1)]
    limits = {"glossy_bounces": glossy, "transmission_bounces": transmission}
    assert_meets(met, cpu, cards, lighting, **limits)


@pytest.mark.parametrize(("clip_end", "expected"), [(2.4, 0), (2.6, 1)])
def test_clip_end_holds_behind_transparent_surfaces(cpu, lighting, clip_end, expected):
    cards = [card(Material(CLEAR)), card(Material(CLEAR), z=-1), card(emissive(1), z=-2)]
    scene = Scene(replace(looking_down(height=0.5), clip=(0, clip_end)), cards)
    np.testing.assert_allclose(render_plain(cpu, scene, lighting).pixels[..., :3], expected)
