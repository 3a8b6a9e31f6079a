"""Blender scenes at the sizes, or of the kinds, where Gridray's lead is smallest."""

from collections.abc import Callable
from typing import Any

import bpy
import numpy as np

import stagecraft as stage
from gridray.scene import Mesh
from gridray.scene.shapes import sheet, sphere

from .productions import Random, outdoors
from .scenes import joined


def thicket(rng: Random) -> None:
    """2,000 instances of a bush, of which about 50 overlap at each place."""
    outdoors(300, (0, -60, 30))
    corners = rng.normal((0, 0, 1), 0.5, (2000, 1, 3)) + rng.normal(0, 0.01, (2000, 3, 3))
    bush = stage.add(stage.mesh_from(Mesh.from_triangles(corners, np.arange(6000))))
    spots = bpy.data.meshes.new("Places")
    spots.from_pydata(rng.uniform((-15, -15, 0), (15, 15, 0), (2000, 3)).tolist(), [], [])
    bush.parent = stage.add(spots, instance_type="VERTS")


def cloud_bank(rng: Random) -> None:
    """Eight thin volumes in nearly the same place."""
    outdoors(20, (0, -7, 2), (0, 0, 1.2))
    look = stage.material()
    tree: Any = look.node_tree
    tree.nodes.remove(tree.nodes["Principled BSDF"])
    fog = tree.nodes.new("ShaderNodeVolumePrincipled")
    fog.inputs["Density"].default_value = 0.15
    tree.links.new(fog.outputs[0], tree.nodes["Material Output"].inputs["Volume"])
    for _ in range(8):
        stage.add(stage.mesh_from(sphere(3), look), location=rng.normal((0, 0, 1.4), 0.15))


def pebble(_: Random) -> None:
    """A stone of 10 cm and 300,000 triangles, in one mesh with 10 km of ground."""
    outdoors(0.01, (0, -0.3, 0.15), (0, 0, 0.05))
    bpy.context.scene.camera.data.clip_start = 0.01
    ball, land = sphere(7), sheet(np.full((400, 400), -0.001), 5000)
    stone = Mesh((ball.positions * 0.05 + (0, 0, 0.05)).astype(np.float32), ball.faces)
    stage.add(stage.mesh_from(joined([stone, land])))


def flag(_: Random) -> None:
    """A million triangles that deform, with motion blur."""
    outdoors(20, (0, -5, 3), (0, 0, 0.5))
    x = np.linspace(0, 12, 707)
    before, after = (
        sheet(wave(x) * np.sin(x)[:, None] * 0.3 + 0.5, 2) for wave in (np.sin, np.cos)
    )
    stage.morph(stage.add(stage.mesh_from(before)), after.positions, 1, 11)
    bpy.context.scene.render.use_motion_blur = True


ALL: dict[str, Callable[[Random], None]] = {
    make.__name__: make for make in (thicket, cloud_bank, pebble, flag)
}
