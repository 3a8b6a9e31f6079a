"""Materials with more layers than a hit has room for, against the sum of their layers."""

from dataclasses import replace

import numpy as np
import pytest

from gridray.scene import Closure, Instances, Light, Material, Scene, Settings
from gridray.scene import algebra as al
from gridray.scene.shading.closures import Microfacet, Sheen, Toon, Velvet
from gridray.scene.shading.material import emissive, scaled
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sheet
from gridray.tracer import Renderer
from test_render import at, looking_down, render

X, Y, _ = al.given("POSITION")


def layers(count):
    rng = np.random.default_rng(0)
    return [
        principled(
            rng.random(3), metallic=0.4 * (n % 3), roughness=rng.uniform(0.3, 0.9), coat=0.5 * (n % 4 == 1),
            normal=al.Vec((*rng.normal(0, 0.2, 2), 1)) if n % 2 else None, coat_roughness=0.4,
        )
        for n in range(count)
    ]  # fmt: skip


def lit(look):
    card = Instances.placed(sheet(np.zeros((2, 2)), 2), look)
    return Scene(
        looking_down(1, 12), [card], [Light("POINT", at(0.5, 0, 2), (40, 40, 40))], emissive(0.2)
    )


@pytest.mark.statistical
def test_layers_that_blend_converge_to_their_sum(cpu):
    looks, shares = layers(12), np.arange(1, 13) / 78
    mixed = Material(
        tuple(c for each, s in zip(looks, shares, strict=True) for c in scaled(each.closures, s))
    )
    apart = [
        render(cpu, lit(each), lighting="PHYSICAL", samples=64).pixels[..., :3] for each in looks
    ]
    seen = render(cpu, lit(mixed), lighting="PHYSICAL", samples=256).pixels[..., :3]
    expected = np.tensordot(shares, apart, 1)
    np.testing.assert_allclose(seen.mean(axis=(0, 1)), expected.mean(axis=(0, 1)), rtol=0.01)
    np.testing.assert_allclose(seen, expected, rtol=0.15)


@pytest.mark.parametrize("lighting", ["WHITTED", "PHYSICAL"])
def test_a_layer_that_is_alone_under_its_mask_looks_as_it_does_alone(cpu, lighting):
    looks, column = layers(12), al.floor((X + 1) * 6)
    masks = [al.select(column - n, 0, 1) for n in range(12)]
    mixed = Material(
        tuple(c for each, m in zip(looks, masks, strict=True) for c in scaled(each.closures, m))
    )
    settings = {"lighting": lighting, "samples": 1, "max_bounces": 0}

    def direct(look):
        return render(cpu, replace(lit(look), world=Material()), **settings).pixels

    picture = direct(mixed)
    for n, look in enumerate(looks):
        np.testing.assert_allclose(picture[:, n], direct(look)[:, n], rtol=2e-3)


def test_more_kinds_than_fit_draw_a_warning(cpu):
    grey = al.Vec(0.05)
    closures = (
        *principled(metallic=0.5, transmission=0.5, diffuse_roughness=0.5).closures,
        *(Closure(kind, grey) for kind in ("DIFFUSE", "TRANSLUCENT")),
        *(Toon(kind, grey, 0.5) for kind in Toon.KINDS),
        Sheen("SHEEN", grey, 0.5), Velvet("VELVET", grey, 0.5), Microfacet("REFRACTION", grey),
    )  # fmt: skip
    for count, is_warned in ((10, False), (11, True)):
        frame = Renderer(cpu).begin(
            lit(Material(closures[:count], name="All")), Settings.raw("PHYSICAL")
        )
        assert (
            any('"All" mixes more than 10 different kinds' in each for each in frame.warnings)
            == is_warned
        )
