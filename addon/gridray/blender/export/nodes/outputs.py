"""The output nodes of materials, worlds and lights."""

from collections.abc import Callable
from typing import Any

import bpy

from ....scene import Closure, Material
from ....scene.algebra import Vec
from ....scene.material import WHITE, emissive, matte, principled
from .bump import bumped
from .place import Place
from .tree import Context, Node, Owner

Closures = tuple[Closure, ...]

_DISPLACEMENT_PIXELS = 0.1 if bpy.app.version >= (4, 5) else 1.0  # Cycles' step for its bump


def _is_fed(end: Node, name: str) -> bool:
    return bool(end.socket(name) and end.owner.source(end.socket(name)))


def _surface(end: Node) -> Closures:
    closures: Closures = end.get("Surface", ())
    return closures


def _of_material(end: Node, block: bpy.types.Material) -> Closures:
    if _is_fed(end, "Displacement"):
        if block.displacement_method != "BUMP":
            end.warn("has true displacement. It is rendered as bump, so outlines stay smooth.")
        normal = bumped(
            end.place, end.place.normal,
            lambda place: end.moved(place).vector("Displacement").dot(place.normal),
            1.0, _DISPLACEMENT_PIXELS,
        )  # fmt: skip
        end = end.moved(Place(bumped=normal))
    closures = _surface(end)
    if _is_fed(end, "Volume"):
        end.warn("has a volume, which is not rendered. The inside is clear.")
        return closures or (Closure("TRANSPARENT", WHITE),)
    return closures


def _of_world(end: Node) -> Closures:
    if _is_fed(end, "Volume"):
        end.warn("has a volume, which is not rendered. The air is clear.")
    return _surface(end)


def _export(
    block: Any, owner: Owner, plain: Material, read: Callable[[Node], Closures]
) -> Material:
    """`plain` is what Cycles makes of it without nodes."""
    tree, closures = block.node_tree, plain.closures
    if tree and (bpy.app.version >= (5,) or block.use_nodes):
        output, closures = tree.get_output_node("CYCLES"), ()
        if output:
            end = Node(output, (), Place(is_world=isinstance(block, bpy.types.World)), owner)
            try:
                closures = read(end)
            except RecursionError:
                end.warn("ends a chain of nodes that is too long; it gets a plain colour.")
                closures = plain.closures
    return Material(closures, owner.index, block.name)


def export_material(material: bpy.types.Material | None, context: Context) -> Material:
    if not material:
        return principled() if bpy.app.version >= (5,) else Material((matte(Vec(0.8)),))
    owner = Owner(context, f'Material "{material.name}"', material.pass_index)
    plain = Material((matte(Vec(material.diffuse_color)),))
    made = _export(material, owner, plain, lambda end: _of_material(end, material))
    is_bent = any(closure.normal for closure in made.closures)
    if is_bent and hasattr(material, "cycles") and not material.cycles.use_bump_map_correction:
        context.warn(owner.label, "has Bump Map Correction off. It is rendered with it.")
    return made


def export_world(world: bpy.types.World | None, context: Context) -> Material:
    if not world:
        return Material()
    return _export(
        world, Owner(context, f'World "{world.name}"', 0), emissive(world.color), _of_world
    )


def export_lamp(lamp: bpy.types.Light, context: Context) -> Material:
    """One constant emission, by which its colour and power are multiplied."""
    owner = Owner(context, f'Light "{lamp.name}"', 0)
    made = _export(lamp, owner, emissive(1.0), _surface).only("EMISSION")
    total = sum((Vec(closure.weight) for closure in made.closures), Vec(0.0))
    if all(isinstance(part, float | int) for part in total):
        return emissive(total)
    context.warn(
        owner.label,
        "has nodes that vary its light. It shines evenly, with its plain colour and power.",
    )
    return emissive(1.0)
