"""Cut-outs that the traversal resolves, against the same ones evaluated at every hit."""

from dataclasses import replace

import numpy as np
import pytest

import truth
from gridray.device import CpuDevice
from gridray.scene import Camera, Closure, Instances, Light, Material, Mesh, Scene, Settings
from gridray.scene.algebra import Vec, given
from gridray.scene.attribute import UV, Attribute
from gridray.scene.expression import results
from gridray.scene.image import Image, Lookup
from gridray.scene.shading.material import emissive
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sheet, sphere
from gridray.tracer import Renderer
from gridray.tracer.accel import merged

U, V = results("ATTRIBUTE", 2, *given("WEIGHTS")[:2], data=UV)
SUN = Light("SUN", np.eye(4), (3, 3, 3))


def alpha(size=48, dtype=np.uint8, u=U, v=V, **lookup):
    y, x = np.mgrid[-1 : 1 : size * 1j, -1.1 : 0.6 : (size + 7) * 1j]
    texels = np.ones((*x.shape, 4))
    texels[..., 3] = ((0.8 - np.hypot(x, y)) * 12).clip(0, 1)
    image = Image((texels * (255 if dtype == np.uint8 else 1)).astype(dtype))
    return Lookup(image, **lookup).at(u, v)[3]


def card(domain="CORNER"):
    mesh = sheet(np.zeros((2, 2)), 1)
    uvs = mesh.positions[:, :2] / 2 + 0.5
    uvs = uvs[mesh.faces.corner_vertices] if domain == "CORNER" else uvs
    return replace(mesh, attributes={UV: Attribute(domain, np.array(uvs, np.float32))})


def bush(*looks, mesh=None):
    places = truth.random_matrices(np.random.default_rng(1), 14)
    cards = replace(Instances.placed(mesh or card(), looks[0], places), materials=looks)
    floor = np.eye(4)
    floor[2, 3] = -2
    ground = Instances.placed(sheet(np.zeros((2, 2)), 9), principled((0.1, 0.3, 0.1)), floor)
    camera = Camera.looking_at((1, -5, 5), (0, 0, -0.5), (64, 48))
    return Scene(camera, [cards, ground], [SUN], emissive(0.2))


def assert_same_with_fewer_rays(device, monkeypatch, make, **settings):
    """`make` gives the scene, with new materials each time."""
    quick = Renderer(device).render(make(), Settings.raw(**settings))
    monkeypatch.setattr(Material, "cut_out", None)
    slow = Renderer(device).render(make(), Settings.raw(**settings))
    assert slow.pixels.std() > 0.1
    for name, expected in slow.passes.items():
        np.testing.assert_allclose(quick.passes[name], expected, atol=2e-3)
    assert quick.stats.rays < 0.95 * slow.stats.rays


@pytest.mark.parametrize(
    "lookup",
    [
        {},
        {"taps": 1, "extension": "MIRROR"},
        {"taps": 4, "extension": "CLIP", "u": U * 1.3 - 0.2},
        {"extension": "EXTEND", "v": 1 - V},
        {"u": U * 2 + V - 3.3, "v": V * 1.5},
        {"size": 1100, "taps": 4},
        {"dtype": np.float32},
    ],
    ids=range(7),
)
def test_any_lookup(device, monkeypatch, lookup):
    assert_same_with_fewer_rays(
        device, monkeypatch, lambda: bush(principled(alpha=alpha(**lookup)))
    )


@pytest.mark.parametrize("bounces", [0, 1, 3])
def test_holes_count_as_transparent_bounces(device, monkeypatch, bounces):
    def make():
        scene = bush(principled(alpha=alpha()), mesh=card("POINT"))
        cards, ground = scene.instances
        stack = np.tile(np.diag(np.float32([2, 2, 2, 1])), (6, 1, 1))
        stack[:, 3, 2] = np.arange(6) * 0.13
        return replace(scene, instances=[replace(cards, matrices=stack), ground])

    quick = Renderer(device).render(make(), Settings.raw(transparent_bounces=bounces)).pixels
    assert quick.mean() < Renderer(device).render(make(), Settings.raw()).pixels.mean() - 1e-3
    monkeypatch.setattr(Material, "cut_out", None)
    slow = Renderer(device).render(make(), Settings.raw(transparent_bounces=bounces)).pixels
    np.testing.assert_allclose(quick, slow, atol=2e-3)


@pytest.mark.parametrize("other_alpha", [1, 0.5])
def test_beside_other_materials_and_in_passes(device, monkeypatch, other_alpha):
    quad = card("POINT")
    halves = Mesh.from_triangles(quad.positions, [(0, 1, 3), (0, 3, 2)])
    mesh = replace(halves, face_slots=np.array([0, 1], np.int32), attributes=quad.attributes)
    monkeypatch.setattr(merged, "MOST_OF_ALL_COPIES", 0)

    def make():
        return bush(principled(alpha=alpha()), principled(alpha=other_alpha), mesh=mesh)

    assert_same_with_fewer_rays(device, monkeypatch, make, passes=frozenset(["Depth", "Mist"]))


@pytest.mark.parametrize("lighting", ["PHYSICAL", "FAST"])
def test_the_order_of_the_tests_changes_no_pixel(device, lighting):
    scene = bush(principled(alpha=alpha()))
    settings = Settings.raw(lighting, 4, transparent_bounces=4)
    expected = Renderer(CpuDevice(3)).render(scene, replace(settings, traversal="DDA")).pixels
    np.testing.assert_array_equal(Renderer(device).render(scene, settings).pixels, expected)


def test_a_map_needs_transparency_that_one_image_decides():
    clear = Closure("TRANSPARENT", Vec(1 - alpha()))
    assert Material((clear,)).cut_out.covers.any()
    assert not principled(alpha=alpha() + given("RAY")[0]).cut_out
    assert not principled(alpha=alpha() * alpha()).cut_out
    assert not principled(alpha=alpha(u=U * U)).cut_out
    glowing = Material((clear, *emissive(1).closures)).cut_out
    assert set(np.unique(glowing.covers)) < set(np.unique(Material((clear,)).cut_out.covers))


def test_linked_duplicates_that_overlap_are_merged(cpu, monkeypatch):
    monkeypatch.setattr(merged, "MOST_OF_ALL_COPIES", 100)
    mesh, places = sphere(1), truth.random_matrices(np.random.default_rng(0), 40)
    places[:, :3, 3] *= 0.2
    groups = [Instances.placed(mesh, principled(), place) for place in places]
    renderer = Renderer(cpu)
    renderer.begin(replace(bush(principled()), instances=groups), Settings.raw("PHYSICAL", 64))
    assert renderer.accel.record["merged_count"] and not renderer.accel.record["grid"]
