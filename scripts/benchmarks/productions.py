"""Blender scenes with what artists' files are made of. They are timed with bounce light."""

from collections.abc import Callable
from typing import Any

import bpy
import numpy as np
from numpy.typing import ArrayLike, NDArray

import stagecraft as stage
from gridray.scene import Faces, Mesh
from gridray.scene.shapes import sheet, sphere

from .scenes import joined, waves

Random = np.random.Generator

_BOX_FACES = [0, 1, 3, 2, 4, 6, 7, 5, 0, 4, 5, 1, 2, 3, 7, 6, 0, 2, 6, 4, 1, 5, 7, 3]


def _quads(corners: ArrayLike, numbers: ArrayLike) -> Mesh:
    points, listed = np.asarray(corners, np.float32).reshape(-1, 3), np.ravel(numbers)
    starts = np.arange(0, len(listed) + 1, 4, dtype=np.int32)
    return Mesh(points, Faces(listed.astype(np.int32), starts, len(points)))


def _boxes(lows: ArrayLike, sizes: ArrayLike) -> Mesh:
    corners = np.reshape(lows, (-1, 1, 3)) + np.argwhere(np.ones((2, 2, 2))) * np.reshape(
        sizes, (-1, 1, 3)
    )
    return _quads(corners, np.add.outer(8 * np.arange(len(corners)), _BOX_FACES))


def _pebble(rng: Random, size: ArrayLike, detail: int = 4) -> Mesh:
    ball = sphere(detail)
    dents = np.cos(ball.positions @ rng.normal(0, 2.5, (3, 4))).mean(axis=1, keepdims=True)
    points = ball.positions * (1 + 0.25 * dents) * np.asarray(size)
    return Mesh(points.astype(np.float32), ball.faces, smooth=True)


def _paints(rng: Random, count: int) -> list[Any]:
    return [
        stage.material(
            tuple(rng.uniform(0.1, 0.85, 3)), Roughness=rng.uniform(0.2, 0.8), Metallic=n % 7 == 3
        )
        for n in range(count)
    ]


def _link(look: Any, source: Any, socket: str | int, kind: str = "", **inputs: Any) -> Any:
    """Plugs an output into a new node of this kind, or else into the Principled BSDF."""
    tree = look.node_tree
    node = tree.nodes.new(f"ShaderNode{kind}") if kind else tree.nodes["Principled BSDF"]
    for name, value in inputs.items():
        node.inputs[name].default_value = value
    tree.links.new(source, node.inputs[socket])
    return node


def _pictured(rgba: NDArray[Any], *sockets: tuple[str, str]) -> Any:
    """Make a material with a packed image. `sockets` pairs its outputs with the BSDF's inputs."""
    image = bpy.data.images.new("Picture", rgba.shape[1], rgba.shape[0], alpha=True)
    image.pixels.foreach_set(rgba.astype(np.float32).ravel())
    image.pack()
    look = stage.material()
    node = stage.configure(look.node_tree.nodes.new("ShaderNodeTexImage"), image=image)
    for output, socket in sockets:
        _link(look, node.outputs[output], socket)
    return look


def _cards(corners: NDArray[Any], look: Any) -> Any:
    """Quads that each show a whole image."""
    data = stage.mesh_from(_quads(corners, np.arange(4 * len(corners))), look)
    square = np.array([0, 0, 1, 0, 1, 1, 0, 1], np.float32)
    data.uv_layers.new().uv.foreach_set("vector", np.tile(square, len(corners)))
    return data


def _film(eye: ArrayLike, target: ArrayLike, lens: float = 40) -> None:
    camera = stage.camera(eye, target, lens=lens, clip_end=1e3)
    stage.animate(camera, "location", {1: eye, 11: np.multiply(eye, (1.05, 0.98, 1))})


def outdoors(ground: float, eye: ArrayLike, target: ArrayLike = (0, 0, 0)) -> None:
    stage.new_scene((0.3, 0.38, 0.55))
    stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), ground), stage.material((0.35, 0.33, 0.25))))
    stage.light("SUN", (2, -3, 4), energy=3, angle=0.03)
    _film(eye, target)


def library(rng: Random) -> None:
    """A room that is lit through a window, with 1,400 books and 60 vases."""
    stage.new_scene((1.6, 1.8, 2.2))
    lows = [
        (-3, -4, -0.2),
        (-3, -4, 3),
        (-3, 4, 0),
        (-3, -4.2, 0),
        (-3.2, -4, 0),
        (3, -4, 0),
        (3, -4, 2.5),
    ]
    sizes = [(6, 8, 0.2)] * 2 + [(6, 0.2, 3)] * 2 + [(0.2, 8, 3), (0.2, 8, 0.9), (0.2, 8, 0.5)]
    stage.add(stage.mesh_from(_boxes(lows, sizes)))
    boards = _boxes([(-3, 3.65, 0.3 + 0.4 * n) for n in range(7)], (6, 0.35, 0.02))
    furniture = joined([boards, _boxes((-1, 0, 0.7), (2, 2.4, 0.04))], smooth=False)
    stage.add(stage.mesh_from(furniture, stage.material((0.35, 0.2, 0.1), Roughness=0.3)))
    paints = _paints(rng, 24)
    for n in range(1400):
        book = _boxes((0, 0, 0), (0.026, 0.2, rng.uniform(0.2, 0.33)))
        place = (n // 7 * 0.03 - 3, rng.uniform(3.68, 3.75), 0.321 + n % 7 * 0.4)
        stage.add(stage.mesh_from(book, paints[rng.integers(24)]), location=place)
    for n in range(60):
        vase = stage.mesh_from(_pebble(rng, (0.07, 0.07, 0.15), 5), paints[n % 24])
        stage.add(vase, location=(n % 6 * 0.33 - 0.83, n // 6 * 0.23 + 0.15, 0.9))
    stage.light("SUN", (5, -1.5, 2.5), energy=5, angle=0.04)
    stage.light("AREA", (0, 1, 2.95), (0, 1, 0), energy=50, size=1)
    _film((-2.3, -3, 1.7), (0.5, 2.5, 1.1), 24)


def village(rng: Random) -> None:
    """3,000 houses, each a mesh of its own, in 60 materials."""
    outdoors(90, (-35, -70, 22), (0, -25, 0))
    paints = _paints(rng, 60)
    for n in range(3000):
        house = _boxes(rng.uniform((0, 0, 0), (1, 1, 1.5), (16, 3)), rng.uniform(0.2, 0.9, (16, 3)))
        stage.add(
            stage.mesh_from(house, paints[n % 60]),
            location=(n % 55 * 2.4 - 66, n // 55 * 2.4 - 66, -0.2),
        )


def shoal(rng: Random) -> None:
    """600 meshes, all of which deform."""
    outdoors(40, (0, -17, 7), (0, 0, 2))
    paints = _paints(rng, 6)
    for n in range(600):
        fish, later = (_pebble(rng, (0.55, 0.12, 0.22)) for _ in range(2))
        thing = stage.add(
            stage.mesh_from(fish, paints[n % 6]), location=rng.normal((0, 0, 3), (4, 3, 1))
        )
        stage.morph(thing, later.positions, 1, 11)


def pelt(rng: Random) -> None:
    """80,000 strands of particle hair."""
    outdoors(10, (0, -5.5, 2.6), (0, 0, 1.3))
    look = stage.material((0.55, 0.35, 0.2))
    body = stage.add(stage.mesh_from(_pebble(rng, (1.2, 0.8, 0.8)), look), location=(0, 0, 1.3))
    stage.configure(
        body.modifiers.new("Fur", "PARTICLE_SYSTEM").particle_system.settings,
        type="HAIR", count=2000, hair_length=0.3, child_type="INTERPOLATED", rendered_child_count=40,
        roughness_2=0.08, radius_scale=0.003,
    )  # fmt: skip


def orchard(rng: Random) -> None:
    """200 copies of a tree whose 2,500 leaves are cut out by an image."""
    outdoors(70, (0, -36, 11), (0, -8, 2))
    u, v = np.meshgrid(*[np.linspace(-1, 1, 128)] * 2)
    leaf = np.dstack([0.25 + 0.1 * u, 0.5 - 0.1 * abs(v), 0.1 + 0 * u, u * u + 2 * v * v < 1])
    look = _pictured(leaf, ("Color", "Base Color"), ("Alpha", "Alpha"))
    edges = np.linalg.qr(rng.normal(size=(2500, 3, 3)))[0][:, :2] * 0.28
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) @ edges
    crown = _cards(corners + rng.normal((0, 0, 2.8), 0.7, (2500, 1, 3)), look)
    for n in range(200):
        stage.add(crown, location=(n % 14 * 4 - 26, n // 14 * 4 - 22, 0), rotation_euler=(0, 0, n))


def canyon(rng: Random) -> None:
    """Noise and Voronoi drive the colour and the bump of everything."""
    outdoors(1, (0, -13, 8), (0, -1, 0))
    looks = [stage.material() for _ in range(5)]
    for look in looks:
        point = look.node_tree.nodes.new("ShaderNodeNewGeometry").outputs["Position"]
        grain = _link(
            look, point, "Vector", "TexNoise", Scale=rng.uniform(1, 4), Detail=8, Distortion=1
        )
        _link(look, _link(look, grain.outputs[0], 0, "ValToRGB").outputs[0], "Base Color")
        warp = _link(look, point, "Vector", "TexNoise", Scale=0.8, Detail=3).outputs["Color"]
        cracks = _link(look, warp, "Vector", "TexVoronoi", Scale=rng.uniform(8, 16)).outputs[0]
        _link(look, _link(look, cracks, "Height", "Bump", Distance=0.1).outputs[0], "Normal")
    stage.add(stage.mesh_from(sheet(2 * waves(257, 3) + 1, 14, smooth=True), looks[0]))
    for n in range(50):
        boulder = stage.mesh_from(_pebble(rng, rng.uniform(0.3, 1, 3)), looks[n % 5])
        stage.add(boulder, location=rng.uniform((-8, -6, 1), (8, 8, 1.6)))


def harbour(rng: Random) -> None:
    """Stacks of containers at night, with 100 lamps and 400 glowing signs."""
    stage.new_scene((0.004, 0.006, 0.012))
    stage.add(
        stage.mesh_from(sheet(np.zeros((2, 2)), 70), stage.material((0.2,) * 3, Roughness=0.35))
    )
    lows = np.argwhere(np.ones((8, 10, 1))) * (10, 7, 0) - (40, 35, 0)
    sizes = rng.uniform((6, 3, 3), (6, 3, 9), (80, 3))
    stage.add(stage.mesh_from(_boxes(lows, sizes), stage.material((0.55, 0.45, 0.4))))
    signs = lows[:, None] + [(0.4 + 1.1 * n, -0.05, 2) for n in range(5)]
    emissive = stage.material(Emission_Color=(1, 0.6, 0.3, 1), Emission_Strength=4)
    stage.add(stage.mesh_from(_boxes(signs, (0.6, 0.04, 0.4)), emissive))
    for n in range(100):
        place = (n % 10 * 10 - 52, n // 10 * 7 - 37, 4)
        stage.light("POINT", place, energy=120, color=rng.uniform(0.4, 1, 3), shadow_soft_size=0.15)
    _film((22, -58, 28), (0, -10, 0))


def museum(rng: Random) -> None:
    """Twelve packed images of 2048 x 2048."""
    outdoors(30, (1, -13, 7), (0, 1, 1))
    for n in range(12):
        layers = [0.5 + waves(512, int(rng.integers(1000))) for _ in range(3)]
        painting = np.tile(np.dstack([*layers, np.ones((512, 512))]).clip(0, 1), (4, 4, 1))
        look = _pictured(painting, ("Color", "Base Color"), ("Color", "Roughness"))
        canvas = _cards(np.array([[(0, 0, 0), (2.6, 0, 0), (2.6, 1, 2.4), (0, 1, 2.4)]]), look)
        stage.add(canvas, location=(n % 4 * 3 - 6, n // 4 * 4 - 4, 0.01))


def rapids(rng: Random) -> None:
    """200 tumbling meshes, half of which deform, with motion blur."""
    outdoors(40, (0, -17, 7), (0, 0, 2))
    bpy.context.scene.render.use_motion_blur = True
    paints = _paints(rng, 6)
    for n in range(200):
        stone, later = (_pebble(rng, (0.6, 0.3, 0.4)) for _ in range(2))
        thing = stage.add(stage.mesh_from(stone, paints[n % 6]))
        start = rng.normal((0, 0, 3), (4, 3, 1))
        stage.animate(thing, "location", {0: start, 4: start + rng.normal((2, 0, 0), 1)})
        stage.animate(thing, "rotation_euler", {0: (0, 0, n), 4: rng.normal((0, 0, n), 1)})
        if n % 2:
            stage.morph(thing, later.positions, 1, 11)


def nave(rng: Random) -> None:
    """Shafts of sunlight between 120 pillars in fog, with four lamps."""
    outdoors(30, (1, -17, 2), (0, 0, 3))
    lows = np.argwhere(np.ones((6, 20, 1))) * (4, 1.5, 0) - (10, 14, 0)
    stone = _boxes(
        [*lows, *np.add(lows[:20], (0, 0, 7))], [(0.6, 0.6, 7)] * 120 + [(21, 0.8, 0.4)] * 20
    )
    stage.add(stage.mesh_from(stone, stage.material((0.5, 0.45, 0.4))))
    fog = stage.material()
    tree = fog.node_tree
    tree.nodes.remove(tree.nodes["Principled BSDF"])
    shader = tree.nodes.new("ShaderNodeVolumePrincipled")
    shader.inputs["Density"].default_value, shader.inputs["Anisotropy"].default_value = 0.05, 0.4
    tree.links.new(shader.outputs[0], tree.get_output_node("ALL").inputs["Volume"])
    stage.add(stage.mesh_from(_boxes((-12, -15, -0.1), (24, 32, 8)), fog))
    for n in range(4):
        stage.light("POINT", (0, 6 * n - 9, 4), energy=300, color=rng.uniform(0.4, 1, 3))


ALL: dict[str, Callable[[Random], None]] = {
    make.__name__: make
    for make in (library, village, shoal, pelt, orchard, canyon, harbour, museum)
}
EFFECTS: dict[str, Callable[[Random], None]] = {"rapids": rapids, "nave": nave}
