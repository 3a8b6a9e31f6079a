"""The film is laid out for the passes that a frame wants, and which those are changes no value."""

from dataclasses import replace

import numpy as np
import pytest
from plain_frames import card, plain_settings, render_plain

from gridray.scene import Camera, Instances, Light, Material, Scene
from gridray.scene.algebra import Vec
from gridray.scene.motion import Motion
from gridray.scene.shading.closures import WHITE, Microfacet
from gridray.scene.shading.material import CLEAR, emissive
from gridray.scene.shading.principled import principled
from gridray.scene.shading.volume import medium
from gridray.scene.shapes import sphere
from gridray.tracer import Renderer
from gridray.tracer.film.mattes import KINDS
from gridray.tracer.film.passes import COST_PASSES, LIGHT_PASSES, PASSES
from test_render import LIGHTINGS, at, looking_down

# Steps and Tests count the rays of the Ambient Occlusion pass too. Vector Weight only serves Vector.
NAMES = sorted({*PASSES, *KINDS} - COST_PASSES - {"Vector Weight"})


def something_for_each_pass():
    looks = [
        principled(transmission=1, roughness=0.3),
        principled((0.1, 0.4, 0.8), alpha=0.6, coat=1, emission=(1, 0, 0)),
        Material(CLEAR, volume=(*medium(Vec(1.0), Vec(0.1), 0), *emissive((0, 1, 0)).closures)),
    ]
    balls = [Instances.placed(sphere(1), look, at(2 * n - 2, 0, 1)) for n, look in enumerate(looks)]
    floor = card(replace(principled(), index=2), half=3)
    floor = replace(floor, index=3, motion=Motion(np.stack([floor.matrices * s for s in (1, 2)])))
    camera = Camera.looking_at((0, -9, 4), (0, 0, 1), (19, 11))
    lamp = Light("AREA", at(0, 0, 5), (300,) * 3, size=(3, 3))
    return Scene(camera, [floor, *balls], [lamp], emissive(0.3))


@pytest.mark.parametrize("lighting", LIGHTINGS)
def test_any_choice_of_passes_has_the_values_of_all_together(cpu, lighting):
    renderer, scene, rng = Renderer(cpu), something_for_each_pass(), np.random.default_rng(0)

    def passes(names):
        settings = plain_settings(lighting, samples=12, filter_width=1.5, passes=frozenset(names))
        return renderer.render(scene, settings).passes

    together = passes(NAMES)
    assert {name for name in PASSES.keys() & together if not together[name].any()} <= {"UV"}
    some = [rng.choice(NAMES, count, replace=False).tolist() for count in (0, 2, 3, 5, 9, 17)]
    for names in (*([name] for name in NAMES), *some):
        chosen = passes(names)
        assert chosen.keys() >= together.keys() & names
        for name, values in chosen.items():
            np.testing.assert_array_equal(values, together[name], err_msg=f"{name} among {names}")


@pytest.mark.parametrize(
    ("lighting", "denoises"), [("WHITTED", False), ("FAST", False), ("PHYSICAL", True)]
)
def test_exposure_scales_the_light_and_nothing_else(cpu, lighting, denoises):
    scene = something_for_each_pass()
    settings = {"samples": 2, "use_denoising": denoises, "passes": frozenset(NAMES)}
    once, twice = (render_plain(cpu, scene, lighting, exposure=e, **settings) for e in (1, 2))
    np.testing.assert_array_equal(twice.pixels, once.pixels * [2, 2, 2, 1])
    for name in once.passes.keys() - {"Combined"}:
        factor = 2 if name in {"Emission", *LIGHT_PASSES} else 1
        np.testing.assert_array_equal(twice.passes[name], once.passes[name] * factor, err_msg=name)


@pytest.mark.parametrize(
    ("kind", "name", "turn"), [("METAL", "Glossy", 1), ("REFRACTION", "Transmission", -1)]
)
def test_a_rough_surface_sorts_light_by_the_side_that_it_comes_from(cpu, kind, name, turn):
    """The sun is above the metal and below the pane."""
    sun = Light("SUN", np.diag([1.0, turn, turn, 1]), (1, 1, 1), angle=0.5)
    look = Material((Microfacet(kind, WHITE, roughness=0.5),))
    names = frozenset({f"{name} Direct", f"{name} Color"})
    scene = Scene(looking_down(), [card(look)], [sun])
    seen = render_plain(cpu, scene, "PHYSICAL", samples=4, passes=names).passes
    assert seen["Combined"][..., :3].min() > 0.1
    np.testing.assert_allclose(
        seen[f"{name} Direct"] * seen[f"{name} Color"], seen["Combined"][..., :3], rtol=1e-4
    )
