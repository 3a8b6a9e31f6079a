"""Volumes, motion blur and the other effects, against closed forms and on every device."""

from dataclasses import replace

import numpy as np
import pytest

from gridray.device import CpuDevice
from gridray.device.cpu import instruction_sets
from gridray.scene import Closure, Curves, Instances, Light, Material, Scene
from gridray.scene.algebra import Vec, given
from gridray.scene.camera import Panorama
from gridray.scene.expression import apply
from gridray.scene.motion import Motion, Shutter
from gridray.scene.shading.closures import WHITE, Hair, HairLobe
from gridray.scene.shading.material import CLEAR, emissive
from gridray.scene.shading.principled import principled
from gridray.scene.shading.probe import Probe
from gridray.scene.shading.subsurface import subsurface
from gridray.scene.shading.volume import medium
from gridray.scene.shapes import sheet, sphere
from gridray.tracer.film.passes import COST_PASSES, PASSES
from test_render import LIGHTINGS, at, looking_down, render, showcase

EVEN = Shutter(np.array([0.0, 1.0]))


def moving(group, shift):
    later = group.matrices.copy()
    later[:, 3, :3] += shift
    return replace(group, motion=Motion(np.stack([group.matrices, later])))


@pytest.mark.parametrize("lighting", LIGHTINGS)
def test_a_volume_absorbs_by_beers_law(cpu, lighting):
    ink = Material(CLEAR, volume=medium(Vec(0.0), Vec((0.2, 0.5, 1)), 0))
    scene = Scene(looking_down(height=3), [Instances.placed(sphere(5), ink)], world=emissive(1))
    seen = render(cpu, scene, lighting=lighting, samples=4).pixels[..., :3].mean(axis=(0, 1))
    np.testing.assert_allclose(seen, np.exp(-2 * np.array([0.2, 0.5, 1])), rtol=0.005)


def test_fog_is_no_diffuse_bounce(cpu):
    """The floor emits its Light Path node's Diffuse Depth, and nothing in the scene is diffuse."""
    floor = Instances.placed(sheet(np.zeros((2, 2)), 9), emissive(given("DEPTH")[1]))
    world = Material(volume=medium(Vec(0.3), Vec(0.0), 0))
    scene = Scene(looking_down(height=3), [floor], world=world)
    assert not render(cpu, scene, lighting="PHYSICAL", samples=4).pixels[..., :3].any()


def test_a_passing_card_is_seen_for_its_share_of_the_shutter(cpu):
    card = Instances.placed(sheet(np.zeros((2, 2)), 1), emissive(1), at(-4, 0, 0))
    scene = Scene(looking_down(), [moving(card, (8, 0, 0))], shutter=EVEN)
    assert render(cpu, scene, samples=32).pixels[..., 0].mean() == pytest.approx(0.25, abs=0.01)


def effects():
    scene, ball, red = showcase((24, 18)), sphere(2), Vec((0.8, 0.3, 0.2))
    floor, first, second, *others = scene.instances
    wisps = apply("NOISE", *given("POSITION"), data=3) + 1
    probes = (
        Probe("OCCLUSION", 2.0, given("NORMAL"), samples=2),
        Probe("BEVEL", 0.3, Vec(0.0), samples=2),
    )
    worn = Closure("DIFFUSE", WHITE - given("PROBE_0")[0], normal=given("PROBE_1"))
    looks = [
        Material(CLEAR, volume=medium(red * wisps, Vec(0.1), 0.4)),
        Material(subsurface(red, red * 3, "RANDOM_WALK_SKIN", 1.4, 0.5, 0.3, None)),
        Material((worn,), probes=probes),
        replace(
            principled(film={"film_thickness": 300, "film_ior": 1.3}),
            displacement=given("NORMAL") * wisps * 0.2,
        ),
    ]
    strand = given("STRAND").unit()
    fibre = Material((
        Hair("HAIR", WHITE, strand, red, 1.55, variance=0.1, coat_variance=0.05, radial_scale=0.2),
        HairLobe("HAIR_REFLECTION", red, strand, 0.2, 0.5),
    ))  # fmt: skip
    points = np.random.default_rng(0).uniform(0, 3, (12, 3)).astype("f")
    groups = [
        floor, moving(first, (0.5, 0, 0.3)), replace(second, unlit_by=1, blocks=2), *others,
        Instances.placed(Curves(points, np.full(12, 0.15, "f"), np.int32([0, 5, 12])), fibre),
        *(Instances.placed(ball, look, at(2 * i - 3, -2, 1)) for i, look in enumerate(looks)),
    ]  # fmt: skip
    nodes = emissive(given("NORMAL").each(abs))
    lamp = Light("POINT", at(0, -2, 4), (90, 90, 90), nodes=nodes, link=1, blockers=2)
    world = replace(scene.world, volume=medium(Vec(0.01), Vec(0.0), 0))
    return replace(scene, instances=groups, lights=[*scene.lights, lamp], world=world, shutter=EVEN)


def caught_in_a_panorama():
    scene = showcase((24, 18))
    floor, first, *others = scene.instances
    return replace(
        scene,
        camera=replace(scene.camera, panorama=Panorama("SPHERE")),
        instances=[replace(floor, is_catcher=True), moving(first, (1, 0, 0)), *others],
    )


@pytest.mark.parametrize("lighting", LIGHTINGS)
@pytest.mark.parametrize("make", [effects, caught_in_a_panorama])
def test_every_device_gives_the_same_effects(device, make, lighting):
    passes = frozenset(PASSES.keys() - COST_PASSES)
    settings = {"lighting": lighting, "samples": 2, "volume_bounces": 1, "passes": passes}
    expected = render(CpuDevice(1, instruction_sets()[-1]), make(), **settings)
    assert expected.pixels.std() > 0.05
    assert not expected.stats.nonfinite_samples
    for name, values in render(device, make(), **settings).passes.items():
        np.testing.assert_array_equal(values, expected.passes[name], err_msg=name)


def test_every_device_rolls_its_shutter_alike(device):
    scene = showcase((12, 10))
    floor, first, *_ = scene.instances
    shutter = replace(EVEN, row_exposure=0.1)
    scene = replace(scene, instances=[floor, moving(first, (3, 0, 0))], shutter=shutter)
    expected, found = (
        render(each, scene, lighting="FAST", samples=4).pixels
        for each in (CpuDevice(1, instruction_sets()[-1]), device)
    )
    assert expected.std() > 0.05
    np.testing.assert_array_equal(found, expected)
