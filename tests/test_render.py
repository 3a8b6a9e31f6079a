"""Whole frames without Blender, against closed forms and against each other."""

import sys
from dataclasses import replace

import numpy as np
import pytest

import truth
from gridray.device import CpuDevice, open_device
from gridray.device.cpu import instruction_sets
from gridray.errors import DeviceError, GridrayError
from gridray.scene import (
    Camera,
    Closure,
    Curves,
    Instances,
    Light,
    Material,
    Mesh,
    Ray,
    Scene,
    Settings,
)
from gridray.scene import algebra as al
from gridray.scene.algebra import Vec, given
from gridray.scene.attribute import UV, Attribute
from gridray.scene.expression import apply, results
from gridray.scene.image import Image, Lookup
from gridray.scene.shading.material import emissive
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sheet, sphere
from gridray.tracer import Renderer
from gridray.tracer.film.passes import COST_PASSES, LIGHT_PASSES, PASSES

MATTE = Material((Closure("DIFFUSE", (1, 1, 1)),))
FLOOR = sheet(np.zeros((2, 2)), 50)
LIGHTINGS = ["WHITTED", "FAST", "PHYSICAL"]


def at(x, y, z, scale=1.0):
    matrix = np.diag([scale, scale, scale, 1.0])
    matrix[:3, 3] = (x, y, z)
    return matrix


def looking_down(width=1e-3, size=8, height=0.5):
    return Camera(at(0, 0, height), (-width, width, -width, width), (size, size), orthographic=True)


def render(device, scene, **settings):
    """Unless Denoise is asked for, Fast has our own filter, which leaves what has no noise as it is."""
    settings.setdefault("use_network", settings.get("use_denoising", False))
    return Renderer(device).render(scene, Settings.raw(**settings))


def floor_under(device, light, *others, **settings):
    scene = Scene(looking_down(), [Instances.placed(FLOOR, MATTE), *others], [light])
    return render(device, scene, **settings).pixels[..., :3].mean()


def showcase(size=(37, 27)):
    looks = [
        principled((0.8, 0.2, 0.1), roughness=0.3), principled(metallic=1, roughness=0),
        principled(transmission=1, roughness=0), principled((0.1, 0.4, 0.8), alpha=0.5),
        principled(emission=(2, 1, 0)), principled(transmission=1, roughness=0.4),
    ]  # fmt: skip
    ball = sphere(2)
    groups = [Instances.placed(FLOOR, principled())] + [
        Instances.placed(ball, look, [at(i % 3 * 2 - 2, i // 3 * 2 + y, 0.9, 0.9) for y in (0, 5)])
        for i, look in enumerate(looks)
    ]
    lights = [
        Light("SUN", np.eye(4), (1, 1, 1), angle=0.2),
        Light("AREA", at(2, -2, 4), (90, 80, 60), size=(2, 1)),
        Light("SPOT", at(-1, 0, 5), (0, 200, 300), radius=0.2, cone=1.2),
        *(
            Light("POINT", at(x, -3, 2), (30, 30, 30), radius=0.3, is_sphere=x > 0)
            for x in (-3, 0, 3)
        ),
    ]
    return Scene(
        Camera.looking_at((1, -9, 5), (0, 1, 0), size), groups, lights, emissive((0.1, 0.1, 0.2))
    )


def textured_showcase():
    """With every operation of the shader programs, an environment, hair and a tree of lights."""
    rng, scene, point = np.random.default_rng(0), showcase(), given("POSITION")
    image = Lookup(Image(rng.integers(0, 256, (4, 5, 4), np.uint8)), 4, "MIRROR")
    cells = results("VORONOI", 8, *point, 0, 1, 0.2, 1.5, data=3 + 8 * 2 + 64 * 3)
    wavy = al.sin(al.atan2(*point[:2]) + al.acos(point[2])) * al.power(abs(point[0]), 0.3)
    look = principled(
        image.at(*point[:2]), roughness=cells[0], alpha=apply("NOISE", *point, data=3) + 0.8, coat=wavy,
        metallic=apply("BRICK", *point[:2]), emission=Vec(results("ATTRIBUTE", 3, 0.3, 0.3, data=UV)),
        normal=given("NORMAL") + given("TO_WORLD_X") * 0.2,
    )  # fmt: skip
    ball = sphere(1)
    ball = replace(ball, attributes={UV: Attribute("CORNER", rng.random((96, 2), np.float32))})
    hair = Curves(
        rng.uniform(0, 2, (12, 3)).astype("f"), np.full(12, 0.1, "f"), np.int32([0, 5, 12])
    )
    sky = Lookup(Image(rng.random((4, 8, 4), np.float32) ** 12 * 9)).at(*given("VIEW")[:2])
    groups = [
        Instances.placed(ball, look, [at(x, -2, 1) for x in (-2, 0, 2)]),
        Instances.placed(hair, MATTE),
    ]
    return replace(scene, instances=[*scene.instances, *groups], world=emissive(sky))


@pytest.mark.parametrize("lighting", LIGHTINGS)
def test_every_device_gives_the_same_textures_and_passes(device, lighting):
    of_effects = {*LIGHT_PASSES, "Vector", "Vector Weight"}  # see test_effects.py
    passes = frozenset(PASSES.keys() - COST_PASSES - of_effects)
    settings = {"lighting": lighting, "samples": 3, "passes": passes}
    expected = render(CpuDevice(1, instruction_sets()[-1]), textured_showcase(), **settings).passes
    for name, values in render(device, textured_showcase(), **settings).passes.items():
        assert values.std() > 0 or "Index" in name
        np.testing.assert_array_equal(values, expected[name], err_msg=name)


@pytest.mark.parametrize("lighting", LIGHTINGS)
def test_every_device_gives_the_same_pixels(device, lighting):
    expected = render(CpuDevice(1), showcase(), lighting=lighting, samples=5).pixels
    assert expected.std() > 0.1
    np.testing.assert_array_equal(
        render(device, showcase(), lighting=lighting, samples=5).pixels, expected
    )


@pytest.mark.parametrize("lighting", LIGHTINGS)
def test_pixels_depend_on_neither_threads_nor_waves_nor_traversal(cpu, lighting):
    scene, settings = showcase((150, 110)), {"lighting": lighting, "samples": 6}
    expected = render(cpu, scene, **settings).pixels
    small_waves = CpuDevice(3)
    small_waves.most_paths = 192
    for other in (
        CpuDevice(7),
        small_waves,
        *(CpuDevice(1, name) for name in instruction_sets()),
    ):
        np.testing.assert_array_equal(render(other, scene, **settings).pixels, expected)
    np.testing.assert_array_equal(render(cpu, scene, traversal="EACD", **settings).pixels, expected)


@pytest.mark.parametrize("lighting", LIGHTINGS)
@pytest.mark.parametrize(
    ("light", "irradiance"),
    [
        (Light("SUN", np.eye(4), (3, 3, 3), angle=0.1), 3),
        (Light("POINT", at(0, 0, 2), (50, 50, 50)), 50 / (4 * np.pi * 4)),
        (Light("POINT", at(0, 0, 2), (50, 50, 50), radius=1, is_sphere=True), 50 / (4 * np.pi * 4)),
        (Light("SPOT", at(0, 0, 2), (50, 50, 50)), 50 / (4 * np.pi * 4)),
        (Light("SPOT", at(3, 0, 2), (50, 50, 50)), 0),
        (Light("AREA", at(0, 0, 2), (9, 9, 9), size=(2, 2), is_round=True), 9 / (np.pi * (4 + 1))),
        (Light("AREA", at(0, 0, 2, -1), (9, 9, 9)), 0),
    ],
)
def test_a_lit_floor_has_the_radiance_of_the_closed_form(cpu, lighting, light, irradiance):
    seen = floor_under(cpu, light, lighting=lighting, samples=64)
    assert seen == pytest.approx(irradiance / np.pi, rel=0.005)


@pytest.mark.parametrize("lighting", LIGHTINGS)
@pytest.mark.parametrize("count", [41, 300])
def test_many_lights_add_up(cpu, lighting, count):
    places = np.random.default_rng(0).uniform((-3, -3, 1), (3, 3, 3), (count, 3))
    lights = [Light("POINT", at(*place), (10, 10, 10)) for place in places]
    scene = Scene(looking_down(), [Instances.placed(FLOOR, MATTE)], lights)
    expected = (10 / (4 * np.pi**2) * places[:, 2] / np.linalg.norm(places, axis=1) ** 3).sum()
    seen = render(cpu, scene, lighting=lighting, samples=64).pixels[..., :3].mean()
    assert seen == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("lighting", LIGHTINGS)
def test_shadows_are_black_or_filtered_or_off(device, lighting):
    sun = Light("SUN", np.eye(4), (np.pi,) * 3)

    def under(material, seen_by=Ray.SHADOW, light=sun):
        roofs = Instances.placed(FLOOR, material, [at(0, 0, 1), at(0, 0, 2)], seen_by)
        return floor_under(device, light, roofs, lighting=lighting)

    assert under(MATTE) == 0
    assert under(principled(alpha=0.25)) == pytest.approx(0.75**2)
    assert under(MATTE, seen_by=Ray.GLOSSY) == pytest.approx(1)
    assert under(MATTE, light=replace(sun, seen_by=Ray.DIFFUSE)) == pytest.approx(1)


@pytest.mark.parametrize("lighting", LIGHTINGS)
@pytest.mark.parametrize("roughness", [0, 0.2, 0.6, 1])
@pytest.mark.parametrize("kind", [{}, {"metallic": 1}, {"transmission": 1}, {"alpha": 0.5}])
def test_a_white_furnace_stays_white(cpu, lighting, roughness, kind):
    ball = Instances.placed(sphere(5), principled((1, 1, 1), roughness=roughness, **kind))
    scene = Scene(looking_down(0.68, 16, 3), [ball], world=emissive((1, 1, 1)))
    settings = {"samples": 128, "max_bounces": 64, "diffuse_bounces": 64, "transparent_bounces": 64}
    settings |= {"glossy_bounces": 64, "transmission_bounces": 64}
    assert render(cpu, scene, lighting=lighting, **settings).pixels[
        ..., :3
    ].mean() == pytest.approx(1, abs=0.015)


def test_a_pane_of_glass_passes_what_fresnel_says(device):
    glass = principled((1, 1, 1), transmission=1, roughness=0)
    pane = Instances.placed(FLOOR, glass, [at(0, 0, 0.2), at(0, 0, 0.1) @ np.diag([1, 1, -1, 1])])
    lamp = Instances.placed(FLOOR, Material((Closure("EMISSION", (1, 1, 1)),)))
    seen = render(device, Scene(looking_down(), [pane, lamp]), max_bounces=8).pixels[..., :3]
    np.testing.assert_allclose(seen, 0.96 / 1.04, atol=0.002)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e4])
@pytest.mark.parametrize("offset", [0, 3000])
def test_a_surface_does_not_shadow_itself(cpu, scale, offset):
    tilt = np.eye(4)
    tilt[:3, :3] = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    matrix = at(*[offset * scale] * 3, scale) @ tilt
    camera = Camera(matrix @ at(0, 0, 1), (-0.5, 0.5, -0.5, 0.5), (64, 64))
    floor = Instances.placed(sheet(np.zeros((200, 200)), 1), MATTE, matrix)
    seen = render(cpu, Scene(camera, [floor], [Light("SUN", tilt, (np.pi,) * 3)])).pixels
    np.testing.assert_allclose(seen, 1, atol=1e-3)


def test_edges_are_smoothed_and_the_film_is_transparent(cpu):
    scene = Scene(
        looking_down(2, 64, 3), [Instances.placed(sphere(5), MATTE)], world=emissive((1, 1, 1))
    )
    one, many = (render(cpu, scene, samples=n, transparent_film=True).pixels for n in (1, 32))
    assert set(np.unique(one[..., 3])) == {0, 1}
    assert len(np.unique(many[..., 3])) > 20
    assert many[..., 3].mean() == pytest.approx(np.pi / 16, rel=0.01)
    np.testing.assert_allclose(many[..., 0], many[..., 3], atol=1e-5)


@pytest.mark.parametrize("lighting", LIGHTINGS)
def test_an_empty_scene_shows_the_world(device, lighting):
    nothing = [Instances.placed(Mesh.from_triangles(np.eye(3), []), MATTE)]
    for groups in ([], nothing):
        seen = render(
            device, Scene(looking_down(), groups, world=emissive((0.25, 0.5, 2))), lighting=lighting
        )
        np.testing.assert_array_equal(seen.pixels, np.broadcast_to([0.25, 0.5, 2, 1], (8, 8, 4)))


def test_only_new_meshes_are_built(device):
    renderer, scene = Renderer(device), showcase()
    assert renderer.render(scene, Settings.raw()).stats.meshes_built == 2
    ball = scene.instances[1]
    moved = replace(ball, matrices=ball.matrices[:1] + np.float32(0.01))
    deformed = replace(ball, mesh=replace(ball.mesh, positions=ball.mesh.positions * 0.5))
    for changed, built in ((moved, 0), (deformed, 1)):
        later = replace(scene, instances=[scene.instances[0], changed, *scene.instances[2:]])
        picture = renderer.render(later, Settings.raw())
        assert picture.stats.meshes_built == built
        np.testing.assert_array_equal(picture.pixels, render(device, later).pixels)


def test_cost_passes_add_up_to_the_stats(device):
    picture = render(device, showcase(), passes=frozenset({"Steps", "Tests"}), samples=2)
    stats = picture.stats
    assert stats.rays > 2 * 37 * 27
    assert 2 * picture.passes["Steps"].sum() == pytest.approx(stats.steps_per_ray * stats.rays)
    assert 2 * picture.passes["Tests"].sum() == pytest.approx(stats.tests_per_ray * stats.rays)
    heat = render(device, showcase(), heat_map="Steps", samples=2).pixels[..., :3].sum(axis=2)
    steps = picture.passes["Steps"][..., 0]
    assert heat.flat[steps.argmax()] > heat.flat[steps.argmin()]


def test_samples_that_are_not_numbers_are_counted_and_black(device, nonfinite_samples):
    scene = Scene(looking_down(), world=emissive(given("VIEW") * 3e38 * 3e38))
    picture = Renderer(device).render(scene, Settings.raw(samples=2))
    assert picture.stats.nonfinite_samples == nonfinite_samples.pop() == 2 * 8 * 8
    assert not picture.pixels[..., :3].any()


def test_the_light_tree_picks_by_power(cpu):
    """One lamp outshines 63 others, so nearly every sample must go to it."""
    places = np.random.default_rng(0).uniform((-3, -3, 2), (3, 3, 3), (64, 3))
    lights = [Light("POINT", at(*p), (1 if i else 1e4,) * 3) for i, p in enumerate(places)]
    scene = Scene(looking_down(size=32), [Instances.placed(FLOOR, MATTE)], lights)
    seen = render(cpu, scene, lighting="PHYSICAL").pixels[..., 0]
    assert seen.std() < 0.3 * seen.mean()


def test_windows_in_one_mesh_are_picked_by_how_near_they_are(device):
    """And a mirrored, stretched copy lights as its triangles would."""
    centres = np.random.default_rng(0).uniform((-40, -40, 2), (40, 40, 3), (300, 3))
    corners = centres[:, None] + [(0, 0, 0), (0.1, 0, 0), (0, 0.1, 0)]
    windows = Instances.placed(truth.soup(corners), emissive((100,) * 3), np.diag([-1, 1.5, 1, 1]))
    scene = Scene(looking_down(size=32), [Instances.placed(FLOOR, MATTE), windows])
    seen = render(device, scene, lighting="PHYSICAL", samples=4).pixels[..., 0]
    places = corners.mean(axis=1) * (1, 1.5, 1)
    expected = 100 * 0.0075 / np.pi * (places[:, 2] ** 2 / (places**2).sum(axis=1) ** 2).sum()
    assert seen.mean() == pytest.approx(expected, rel=0.05)
    assert seen.std() < seen.mean()


def test_depth_alone_is_the_depth_among_all_passes(device):
    alone, together = (
        render(device, textured_showcase(), samples=6, passes=frozenset(names)).passes
        for names in ({"Depth", "Position"}, PASSES)
    )
    for name, values in alone.items():
        np.testing.assert_array_equal(values, together[name])


def test_a_face_with_a_missing_vertex_is_refused():
    with pytest.raises(GridrayError, match="vertex that does not exist"):
        Mesh.from_triangles(np.eye(3), [(0, 1, 3)])


def test_the_cpu_refuses_more_memory_than_there_is(cpu):
    with pytest.raises(MemoryError):
        cpu.empty(1 << 42, np.uint8)


def test_without_cupy_auto_takes_the_cpu_and_cuda_says_what_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    chosen, reason = open_device("AUTO")
    assert chosen.kind == "CPU"
    assert "CuPy is not installed" in reason
    with pytest.raises(DeviceError, match="CuPy is not installed"):
        open_device("CUDA")


def test_auto_takes_a_gpu_that_is_there(gpu):
    assert open_device("AUTO")[0].name == "CUDA (Mock GPU)"
