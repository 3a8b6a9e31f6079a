"""A living room in the afternoon, where nearly all light is bounce light."""

import math
from typing import Any

import bpy
import numpy as np
from numpy.typing import ArrayLike

import stagecraft as stage
from gridray.scene.shapes import sphere


def _block(look: Any, low: ArrayLike, high: ArrayLike, rounding: float = 0.0) -> Any:
    size = np.subtract(high, low)
    bpy.ops.mesh.primitive_cube_add(size=1, location=np.add(low, size / 2))
    thing = bpy.context.object
    thing.data.transform(np.diag([*size, 1]).tolist())
    thing.data.materials.append(look)
    if rounding:
        bevel = thing.modifiers.new("Bevel", "BEVEL")
        stage.configure(bevel, width=rounding, segments=5, harden_normals=True)
        thing.data.shade_smooth()
    return thing


def _turned(look: Any, place: ArrayLike, profile: list[tuple[float, float]]) -> Any:
    """Add a surface of revolution, whose profile is a list of (radius, height)."""
    data = bpy.data.meshes.new("Turned")
    data.from_pydata(
        [(r, 0, z) for r, z in profile], [(n, n + 1) for n in range(len(profile) - 1)], []
    )
    data.materials.append(look)
    thing = stage.add(data, location=place)
    stage.configure(thing.modifiers.new("Lathe", "SCREW"), steps=48, render_steps=48)
    thing.modifiers.new("Edges", "EDGE_SPLIT")
    return thing


def _planks() -> Any:
    look = stage.material(name="Oak", Roughness=0.32)
    tree = look.node_tree
    point, boards = (tree.nodes.new(f"ShaderNode{kind}") for kind in ("NewGeometry", "TexBrick"))
    for name, value in {
        "Color1": (0.5, 0.28, 0.12, 1), "Color2": (0.33, 0.16, 0.06, 1), "Mortar": (0.08, 0.04, 0.02, 1),
        "Scale": 1, "Mortar Size": 0.003, "Brick Width": 1.3, "Row Height": 0.14,
    }.items():  # fmt: skip
        boards.inputs[name].default_value = value
    tree.links.new(point.outputs["Position"], boards.inputs["Vector"])
    tree.links.new(boards.outputs["Color"], tree.nodes["Principled BSDF"].inputs["Base Color"])
    return look


def _shell(white: Any) -> None:
    _block(_planks(), (-3.2, -3.5, -0.1), (3.2, 2.7, 0))
    _block(
        stage.material((0.16, 0.3, 0.3), "Paint", Roughness=0.8), (-3.2, 2.5, 0), (3.2, 2.7, 2.8)
    )
    for low, high in [
        ((-3.2, -3.5, 2.8), (3.2, 2.7, 2.9)), ((-3.2, -3.5, 0), (3.2, -3.4, 2.8)),
        ((3, -3.5, 0), (3.2, 2.5, 2.8)), ((-3, 2.48, 0), (3, 2.5, 0.1)),
        ((-3.2, -3.5, 0), (-3, 2.5, 0.45)), ((-3.2, -3.5, 2.55), (-3, 2.5, 2.8)),
        ((-3.2, 1.9, 0.45), (-3, 2.5, 2.55)), ((-3.2, -3.5, 0.45), (-3, -2.1, 2.55)),
        ((-3.13, -2.1, 1.85), (-3.09, 1.9, 1.9)),
        *(((-3.14, y - 0.03, 0.45), (-3.08, y + 0.03, 2.55)) for y in (-1.1, -0.1, 0.9)),
    ]:  # fmt: skip
        _block(white, low, high)


def _sofa(wood: Any) -> None:
    cloth = stage.material((0.72, 0.66, 0.56), "Linen", Roughness=0.95)
    _block(cloth, (-1.75, 1.45, 0.14), (0.75, 2.4, 0.32), 0.03)
    for x in (-1.93, 0.73):
        _block(cloth, (x, 1.42, 0.14), (x + 0.2, 2.4, 0.66), 0.06)
        _turned(wood, (x + 0.1, 1.52, 0), [(0.018, 0), (0.03, 0.15)])
    for x in -1.73 + 0.82 * np.arange(3):
        _block(cloth, (x, 1.4, 0.32), (x + 0.815, 2.2, 0.49), 0.06)
        _block(cloth, (x, 2.08, 0.47), (x + 0.815, 2.34, 0.95), 0.08).rotation_euler.x = -0.15
    for x, colour in (-1.6, (0.75, 0.38, 0.04)), (0.15, (0.5, 0.09, 0.04)):
        look = stage.material(colour, "Cushion", Roughness=0.9)
        _block(look, (x, 1.88, 0.48), (x + 0.45, 2.03, 0.88), 0.07).rotation_euler.x = -0.35


def _shelves(rng: np.random.Generator, wood: Any) -> None:
    colours = (
        (0.5, 0.1, 0.05),
        (0.75, 0.7, 0.6),
        (0.05, 0.12, 0.25),
        (0.7, 0.42, 0.08),
        (0.1, 0.2, 0.12),
    )
    books = [_block(stage.material(c, "Book"), (-0.5,) * 3, (0.5,) * 3) for c in colours]
    for x in (1.45, 2.85):
        _block(wood, (x, 2.15, 0), (x + 0.04, 2.48, 2.25))
    for z in 0.08 + 0.428 * np.arange(6):
        _block(wood, (1.49, 2.16, z), (2.85, 2.48, z + 0.03))
        x, end = 1.5 + rng.uniform(0, 0.2), rng.uniform(2.3, 2.8)
        while z < 2 and x < end:
            wide, high = rng.uniform((0.025, 0.22), (0.06, 0.33))
            place = (x + wide / 2, rng.uniform(2.3, 2.33), z + 0.03 + high / 2)
            stage.add(books[rng.integers(5)].data, location=place, scale=(wide, 0.22, high))
            x += wide + 0.002
    bpy.data.batch_remove(books)


def _plant(rng: np.random.Generator, pot: Any) -> None:
    _turned(pot, (-2.5, 1.95, 0), [(0.15, 0), (0.22, 0.42), (0.2, 0.42), (0, 0.36)])
    leaf = stage.mesh_from(sphere(3), stage.material((0.06, 0.22, 0.04), "Leaf", Roughness=0.35))
    for n in range(26):
        lean, turn, length = rng.uniform(0.03, 0.42), 2.4 * n, rng.uniform(0.35, 0.7)
        along = np.array(
            [math.sin(turn) * math.sin(lean), -math.cos(turn) * math.sin(lean), math.cos(lean)]
        )
        stage.add(
            leaf, location=(-2.5, 1.95, 0.33) + along * length, rotation_euler=(lean, 0, turn),
            scale=(0.05, 0.006, length),
        )  # fmt: skip


def interior() -> None:
    """Build the room. The camera drifts, and a ball rolls over the rug."""
    scene, rng = stage.new_scene((2.2, 2.6, 3.2)), np.random.default_rng(3)
    stage.configure(scene, frame_end=24)
    stage.configure(scene.render, resolution_x=960, resolution_y=540)
    stage.configure(scene.gridray, lighting="FAST", samples=4, max_bounces=3, diffuse_bounces=3)
    stage.configure(scene.view_settings, look="AgX - Medium High Contrast", exposure=0.5)
    white = stage.material((0.82, 0.8, 0.76), "Plaster", Roughness=0.8)
    wood = stage.material((0.2, 0.09, 0.035), "Walnut", Roughness=0.35)
    brass = stage.material((0.95, 0.68, 0.3), "Brass", Metallic=1, Roughness=0.25)
    clay = stage.material((0.6, 0.22, 0.1), "Clay", Roughness=0.7)
    _shell(white)
    _sofa(wood)
    _shelves(rng, wood)
    _plant(rng, clay)

    _block(stage.material((0.55, 0.55, 0.52), "Wool", Roughness=1), (-2, -0.7, 0), (1, 1.3, 0.015))
    table = [
        (0, 0.015),
        (0.26, 0.015),
        (0.05, 0.07),
        (0.04, 0.36),
        (0.55, 0.38),
        (0.55, 0.41),
        (0, 0.41),
    ]
    _turned(wood, (-0.5, 0.45, 0), table)
    bowl = [(0, 0), (0.07, 0), (0.13, 0.03), (0.17, 0.08), (0.16, 0.08), (0.12, 0.035), (0, 0.015)]
    _turned(brass, (-0.3, 0.35, 0.41), bowl)
    vase = [
        (0, 0),
        (0.05, 0),
        (0.085, 0.07),
        (0.085, 0.13),
        (0.05, 0.21),
        (0.03, 0.26),
        (0.035, 0.3),
    ]
    _turned(stage.material((0.8, 0.8, 0.78), "Glaze", Roughness=0.1), (-0.72, 0.55, 0.41), vase)
    _turned(brass, (1.18, 2.1, 0), [(0.15, 0), (0.15, 0.02), (0.012, 0.03), (0.012, 1.5)])
    shade = stage.material(name="Shade", Emission_Color=(1, 0.62, 0.3, 1), Emission_Strength=4)
    _turned(shade, (1.18, 2.1, 1.42), [(0.22, 0), (0.15, 0.3)])
    for x, colour in (-1.6, (0.7, 0.35, 0.08)), (-0.8, (0.55, 0.14, 0.07)), (0, (0.06, 0.14, 0.25)):
        _block(wood, (x, 2.46, 1.3), (x + 0.62, 2.5, 2.15))
        _block(white, (x + 0.025, 2.455, 1.325), (x + 0.595, 2.46, 2.125))
        disc = _turned(stage.material(colour), (x + 0.31, 2.453, 1.85 + x / 6), [(0, 0), (0.19, 0)])
        disc.rotation_euler.x = math.pi / 2

    ball = stage.add(stage.mesh_from(sphere(4), clay, "Ball"), scale=(0.13,) * 3)
    stage.animate(ball, "location", {-24: (0.2, 0.3, 0.145), 48: (0.8, 0.8, 0.145)})
    stage.light("SUN", (-6, -3.2, 3.3), energy=7, color=(1, 0.87, 0.7), angle=0.03)
    camera = stage.camera((1.3, -3, 1.3), (-0.2, 2, 0.9), lens=28)
    stage.animate(camera, "location", {-24: (1.45, -3, 1.3), 48: (1.1, -2.95, 1.3)})
