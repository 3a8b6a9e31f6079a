"""Short ways to build Blender scenes, for the example files, the benchmark and the tests."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import bpy
import numpy as np
from mathutils import Vector
from numpy.typing import ArrayLike

from gridray.scene import Mesh


def configure(thing: Any, **attributes: Any) -> Any:
    for name, value in attributes.items():
        setattr(thing, name, value)
    return thing


def node_tree(owner: Any) -> Any:
    if not owner.node_tree:
        owner.use_nodes = True
    return owner.node_tree


def new_scene(sky: tuple[float, float, float] = (0.05, 0.05, 0.05)) -> Any:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    scene.world = bpy.data.worlds.new("World")
    node_tree(scene.world).nodes["Background"].inputs["Color"].default_value = (*sky, 1)
    return scene


def add(data: Any, name: str = "", **attributes: Any) -> Any:
    thing = configure(
        bpy.data.objects.new(name or (data.name if data else "Empty"), data), **attributes
    )
    bpy.context.scene.collection.objects.link(thing)
    return thing


def _pointed(data: Any, eye: ArrayLike, target: ArrayLike) -> Any:
    turn = Vector(np.subtract(eye, target).tolist()).to_track_quat("Z", "Y")
    return add(data, location=eye, rotation_euler=turn.to_euler())


def camera(eye: ArrayLike, target: ArrayLike = (0, 0, 0), **lens: Any) -> Any:
    bpy.context.scene.camera = _pointed(
        configure(bpy.data.cameras.new("Camera"), **lens), eye, target
    )
    return bpy.context.scene.camera


def light(kind: str, place: ArrayLike, target: ArrayLike = (0, 0, 0), **settings: Any) -> Any:
    return _pointed(configure(bpy.data.lights.new(kind.title(), kind), **settings), place, target)


def material(
    colour: tuple[float, float, float] = (0.8, 0.8, 0.8), name: str = "Material", **inputs: Any
) -> Any:
    """Make a Principled BSDF material. An underscore in an input's name stands for a space."""
    made = bpy.data.materials.new(name)
    sockets = node_tree(made).nodes["Principled BSDF"].inputs
    for key, value in {"Base_Color": (*colour, 1), **inputs}.items():
        sockets[key.replace("_", " ")].default_value = value
    return made


def mesh_from(mesh: Mesh, look: Any = None, name: str = "Mesh") -> Any:
    data = bpy.data.meshes.new(name)
    for items, field, values in (
        (data.vertices, "co", mesh.positions),
        (data.loops, "vertex_index", mesh.faces.corner_vertices),
        (data.polygons, "loop_start", mesh.faces.starts[:-1]),
    ):
        items.add(len(values))
        items.foreach_set(field, values.reshape(-1))
    data.update()
    (data.shade_smooth if mesh.smooth else data.shade_flat)()
    data.materials.append(look or material())
    return data


def animate(owner: Any, path: str, keys: Mapping[int, Any]) -> None:
    for frame, value in keys.items():
        setattr(owner, path, value)
        owner.keyframe_insert(path, frame=frame)


def morph(thing: Any, positions: ArrayLike, first: int, last: int) -> None:
    """Move the vertices to `positions` between two frames."""
    thing.shape_key_add(name="Basis")
    key = thing.shape_key_add(name="Goal")
    key.data.foreach_set("co", np.asarray(positions, np.float32).reshape(-1))
    animate(key, "value", {first: 0.0, last: 1.0})


def geometry_nodes(thing: Any) -> Any:
    """A new tree on a new modifier, with an input and an output for geometry."""
    tree = bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
    for direction in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=direction, socket_type="NodeSocketGeometry")
    thing.modifiers.new("Nodes", "NODES").node_group = tree
    return tree


def node_chain(thing: Any, *kinds: str) -> list[Any]:
    """Give an object Geometry Nodes of these kinds, linked in a chain, and return the nodes."""
    tree = geometry_nodes(thing)
    made = [tree.nodes.new(f"GeometryNode{kind}") for kind in kinds]
    for source, sink in pairwise(
        [tree.nodes.new("NodeGroupInput"), *made, tree.nodes.new("NodeGroupOutput")]
    ):
        tree.links.new(source.outputs[0], sink.inputs[0])
    return made
