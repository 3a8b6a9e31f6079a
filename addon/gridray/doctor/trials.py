"""Small scenes that between them run every kernel, for `gridray doctor --report`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device import Device
from ..formats.hyperfun import EXAMPLES, read_text, translate
from ..scene import (
    Camera,
    Closure,
    Curves,
    HeightField,
    Implicit,
    Instances,
    Light,
    Material,
    Scene,
    Settings,
    Shape,
)
from ..scene.algebra import Vec, given, less
from ..scene.attribute import UV, Attribute
from ..scene.camera import Panorama
from ..scene.expression import apply, results
from ..scene.haze import Haze
from ..scene.image import Image, Lookup, MipMap, Stack
from ..scene.models.assembly import Part, assembly
from ..scene.motion import Motion, Shutter
from ..scene.shading.closures import WHITE, Hair, Toon
from ..scene.shading.material import CLEAR, emissive, scaled
from ..scene.shading.paint import at_point
from ..scene.shading.principled import principled
from ..scene.shading.probe import Probe
from ..scene.shading.subsurface import subsurface
from ..scene.shading.volume import medium
from ..scene.shading.voxels import Voxels
from ..scene.shapes import sheet, sphere
from ..scene.terrain.land import draped
from ..scene.terrain.placing import Placing
from ..scene.terrain.thematic import Theme, thematic, theme_map
from ..tracer import Picture, Renderer, Window
from ..tracer.film.mattes import KINDS
from ..tracer.film.passes import COST_PASSES, PASSES

Size = tuple[int, int]
Trial = tuple[Scene, Settings]

_RED = Vec((0.8, 0.3, 0.2))


def _noise(*shape: int) -> NDArray[np.float64]:
    return np.random.RandomState(0).random_sample(shape)  # the same in every NumPy


def _at(x: float, y: float, z: float, scale: float = 1.0) -> NDArray[np.float64]:
    matrix = np.diag([scale, scale, scale, 1.0])
    matrix[:3, 3] = (x, y, z)
    return matrix


def _stage(size: Size, *looks: Material, shape: Shape | None = None) -> Scene:
    """A row of balls on a floor, under a sun and a lamp."""
    ball, places = shape or sphere(3), np.arange(len(looks)) * 2.1
    groups = [Instances.placed(sheet(np.zeros((2, 2)), 20), principled())] + [
        replace(Instances.placed(ball, look, _at(x, 0, 1)), name=f"Ball {x:.0f}")
        for x, look in zip(places - places.mean(), looks, strict=True)
    ]
    lights = [
        Light("SUN", Camera.looking_at((-2, -1, 2), (0, 0, 0), size).matrix, (2, 2, 2), angle=0.1),
        Light("AREA", _at(2, -2, 4), (90, 80, 60), size=(2, 1)),
    ]
    camera = Camera.looking_at((1, -9, 4), (0, 0, 1), size)
    return Scene(camera, groups, lights, emissive((0.1, 0.15, 0.2)))


def _with(scene: Scene, *groups: Instances) -> Scene:
    return replace(scene, instances=[*scene.instances, *groups])


def _plain(size: Size, **settings: Any) -> Trial:
    looks = principled(_RED), principled(metallic=1, roughness=0), principled(transmission=1)
    return _stage(size, *looks), Settings.raw(**{"samples": 2, **settings})


def _instances(size: Size) -> Trial:
    places = [_at(8 * x - 4, 8 * y - 4, 0.3, 0.3) for x, y in _noise(80, 2)]
    points = (_noise(12, 3) * 3).astype(np.float32)
    hair = Curves(points, np.full(12, 0.1, np.float32), np.array([0, 5, 12], np.int32))
    strand = given("STRAND").unit()
    fibre = Hair(
        "HAIR", WHITE, strand, _RED, 1.55, variance=0.1, coat_variance=0.05, radial_scale=0.2
    )
    balls = Instances.placed(sphere(4, smooth=False), principled(_RED), places)
    scene = _with(_stage(size, principled()), balls, Instances.placed(hair, Material((fibre,))))
    return scene, Settings.raw("PHYSICAL", 2)


def _crowded(size: Size) -> Trial:
    """Child grids and empty boxes."""
    speck = Instances.placed(sphere(6), principled(_RED), _at(0, -4, 2.5, 0.2))
    return _with(_stage(size, principled()), speck), Settings.raw(samples=2, planned_rays=1e7)


def _textures(size: Size) -> Trial:
    point = given("POSITION")
    image = Lookup(Image((_noise(4, 5, 4) * 255).astype(np.uint8)), 4, "MIRROR")
    cells = results("VORONOI", 8, *point, 0, 1, 0.2, 1.5, data=3)
    waves = results("GABOR", 2, *point, 2.0, 0.5, 0.3, 1.0, data=3)
    scene = _stage(
        size,
        principled(image.at(*point[:2]), roughness=cells[0], emission=_RED * abs(waves[0])),
        principled(
            alpha=apply("NOISE", *point, data=3) + 0.6, normal=given("NORMAL") + point * 0.1
        ),
    )
    deep = [
        Lookup(Image((_noise(3, 2, 3) * top).astype(kind)))
        for kind, top in (("u2", 65535), ("f2", 1))
    ]
    colour = Stack(tuple(deep)).at(point[0], point[1], less(0, point[0]), 1.0)
    layers = (principled(Vec(colour) * (n / 6), roughness=0.2 + n / 9).closures for n in range(6))
    layered = Material(tuple(each for layer in layers for each in scaled(layer, 1 / 6)))
    scene = _with(scene, Instances.placed(sphere(3), layered, _at(0, -3, 0.6, 0.6)))
    lamps = [Light("POINT", _at(x - 5, -3, 2), (9, 9, 9), radius=0.1) for x in range(10)]
    world = emissive(given("VIEW").each(abs) * 0.3)
    return replace(scene, lights=[*scene.lights, *lamps], world=world), Settings.raw("PHYSICAL", 2)


def _cut_outs(size: Size) -> Trial:
    texels, (y, x) = np.full((32, 32, 4), 255, np.uint8), np.indices((32, 32)) - 15.5
    texels[..., 3] = ((13 - np.hypot(x, y)) * 200).clip(0, 255)
    alpha = Lookup(Image(texels)).at(*results("ATTRIBUTE", 2, *given("WEIGHTS")[:2], data=UV))[3]
    card = sheet(np.zeros((2, 2)), 1)
    card = replace(card, attributes={UV: Attribute("POINT", card.positions[:, :2] / 2 + 0.5)})
    return _stage(size, *[principled(_RED, alpha=alpha)] * 3, shape=card), Settings.raw(samples=2)


def _closures(size: Size) -> Trial:
    looks = (
        principled(_RED, diffuse_roughness=0.8, sheen=(1, 1, 1), coat=0.5),
        principled(metallic=1, roughness=0.4, tangent=Vec((1, 0, 0)), aspect=2.0),
        principled(film={"film_thickness": 300, "film_ior": 1.3}),
        Material((Toon("DIFFUSE_TOON", _RED, 0.5),)),
    )
    return _stage(size, *looks), Settings.raw("PHYSICAL", 2)


def _volumes(size: Size) -> Trial:
    grid = Voxels.of(
        np.pad(_noise(6, 6, 6, 1), (*[(1, 1)] * 3, (0, 0))).astype("f"), _at(-2, -1, 0, 0.3)
    )
    smoke = Material(CLEAR, volume=medium(grid.at(given("POSITION")) * 3, Vec(0.1), 0.4))
    wisps = apply("NOISE", *given("POSITION") * 3, data=3)
    cloud = Material(CLEAR, volume=medium(Vec(wisps) * 9, Vec(0.1), 0))
    scene = _stage(size, smoke, principled(_RED), cloud)
    world = replace(scene.world, volume=medium(Vec(0.02), Vec(0.0), 0))
    settings = Settings.raw("PHYSICAL", 2, volume_bounces=1, refine_volumes=True)
    return replace(scene, world=world), settings


def _surfaces(size: Size) -> Trial:
    """Subsurface, the Ambient Occlusion node and true displacement."""
    probe = Probe("OCCLUSION", 2.0, given("NORMAL"), samples=2)
    bumps = given("NORMAL") * apply("NOISE", *given("POSITION") * 3, data=3) * 0.3
    looks = (
        Material(subsurface(_RED, _RED * 3, "RANDOM_WALK_SKIN", 1.4, 0.5, 0.3, None)),
        Material((Closure("DIFFUSE", WHITE - given("PROBE_0")[0]),), probes=(probe,)),
        replace(principled(), displacement=bumps),
    )
    return _stage(size, *looks), Settings.raw("PHYSICAL", 2)


def _motion(size: Size) -> Trial:
    scene = _stage(size, principled(_RED))
    floor, ball = scene.instances
    later = ball.matrices.copy()
    later[:, 3, 0] += 1
    groups = [floor, replace(ball, motion=Motion(np.stack([ball.matrices, later])))]
    return replace(scene, instances=groups, shutter=Shutter(np.array([0.0, 1.0]))), Settings.raw(
        samples=2
    )


def _catcher(size: Size) -> Trial:
    scene = _stage(size, principled(_RED))
    floor, ball = scene.instances
    camera = replace(scene.camera, panorama=Panorama("SPHERE"))
    return replace(
        scene, camera=camera, instances=[replace(floor, is_catcher=True), ball]
    ), Settings.raw()


def _terrain(size: Size) -> Trial:
    """With themes, a draped MIP map and haze."""
    y, x = np.indices((300, 300)) / 30
    heights = np.sin(x) * np.cos(1.3 * y) + 0.1 * np.sin(7 * x + 5 * y)
    terrain, placing = HeightField(heights.astype("f"), (0.05, 0.05)), Placing.stretched((15, 15))
    picture = MipMap.of((_noise(64, 64, 4) * 255).astype(np.uint8), "REPEAT", is_srgb=True)
    chart = theme_map((_noise(8, 8) * 3).astype(np.uint8), placing, [0, 1], [])
    themed = thematic(
        terrain, chart, [Theme((0.2, 0.5, 0.1)), Theme(texture=picture, size=3)], _RED, 0, 0
    )
    colour = at_point(draped(terrain, picture, placing, themed), given("LOCAL"))
    ground = Instances.placed(terrain, principled(colour))
    return replace(_stage(size, principled()), instances=[ground], haze=Haze(60)), Settings.raw(
        samples=2
    )


def _models(size: Size) -> Trial:
    groups = [
        Instances.placed(
            Implicit(translate(read_text(EXAMPLES[name])).model),
            principled(_RED),
            _at(x, -2, 1.5, 0.2),
        )
        for name, x in (("torus", -2), ("cup", 2))
    ]
    blended = assembly([Part("BOX", np.eye(4)), Part("CONE", np.diag([1.5, 1.5, 2, 1]), blend=0.5)])
    assert blended
    groups.append(Instances.placed(Implicit(*blended[:2]), principled(), _at(0, -3, 1, 0.5)))
    return _with(_stage(size, principled(metallic=1, roughness=0)), *groups), Settings.raw()


_ALL_PASSES = frozenset(PASSES.keys() - COST_PASSES).union(KINDS)

TRIALS: dict[str, Callable[[Size], Trial]] = {
    "Whitted": _plain,
    "Fast": partial(_plain, lighting="FAST", samples=4, use_network=False),
    "Physical": partial(
        _plain, lighting="PHYSICAL", samples=34, noise_threshold=0.1, min_samples=32
    ),
    "Denoise": partial(
        _plain, lighting="PHYSICAL", samples=16, use_denoising=True, use_network=False
    ),
    "Temporal Denoising": partial(_plain, lighting="PHYSICAL", use_temporal_denoising=True),
    "passes": partial(_plain, lighting="PHYSICAL", passes=_ALL_PASSES),
    **{name: partial(_plain, traversal=name) for name in ("DDA", "PC", "ACD", "EACD")},
    "nested grids": _crowded,
    "instances and hair": _instances,
    "textures and many lights": _textures,
    "cut-outs": _cut_outs,
    "closures": _closures,
    "volumes": _volumes,
    "surfaces": _surfaces,
    "motion blur": _motion,
    "catcher and panorama": _catcher,
    "terrain": _terrain,
    "implicit models": _models,
}


def render_trial(device: Device, scene: Scene, settings: Settings) -> Picture:
    """With Temporal Denoising, it is the middle frame of three, while the camera moves aside."""
    renderer = Renderer(device)
    if not settings.use_temporal_denoising:
        return renderer.render(scene, settings)
    window = Window()
    for number in window.move_to(0, range(-1, 2)):
        camera = replace(scene.camera, matrix=_at(number / 3, 0, 0) @ scene.camera.matrix)
        frame = renderer.begin(replace(scene, camera=camera), replace(settings, seed=number + 1))
        for _ in frame.rounds():
            pass
        window.add(number, frame)
    return window.take()[0]
