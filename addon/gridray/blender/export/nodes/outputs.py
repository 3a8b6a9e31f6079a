"""The output nodes of materials, worlds and lights."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import bpy

from ....scene import Closure, Material
from ....scene.algebra import Vec
from ....scene.shading.closures import Aov
from ....scene.shading.material import CLEAR, emissive
from ....scene.shading.principled import matte, principled
from ....scene.shading.volume import filled
from ..layers import aovs_of
from .arguments import Arguments
from .bump import bumped
from .place import Place
from .tree import Context, Node, Owner

Closures = tuple[Closure, ...]

_OF_VOLUMES = ("ABSORPTION", "SCATTERING")
_READ_AS_THEY_ARE = ("ShaderNode", "NodeGroup", "NodeFrame", "NodeReroute")
_DISPLACEMENT_PIXELS = 0.1 if bpy.app.version >= (4, 5) else 1.0  # Cycles' step for its bump


def _is_fed(end: Node, name: str) -> bool:
    return bool(end.socket(name) and end.owner.source(end.socket(name)))


def _shaders(end: Node, name: str) -> Closures:
    """Return the closures at an input of the output node, less those of the wrong kind for it."""
    return tuple(
        closure
        for closure in end.get(name, ())
        if closure.kind == "EMISSION" or (closure.kind in _OF_VOLUMES) == (name == "Volume")
    )


def _surface(end: Node) -> Material:
    return Material(_shaders(end, "Surface"))


def _of_material(end: Node, block: bpy.types.Material) -> Material:
    volume = _shaders(end.moved(Place(is_volume=True)), "Volume")
    is_hollow = _is_fed(end, "Volume") and not _is_fed(end, "Surface")
    method, displacement = block.displacement_method if _is_fed(end, "Displacement") else "", None
    if method in ("DISPLACEMENT", "BOTH"):
        displacement, end.owner.moves_vertices = end.vector("Displacement"), True
    if method in ("BUMP", "BOTH"):
        flat = Place(is_undisplaced=method == "BOTH")
        normal = bumped(
            flat, flat.normal,
            lambda place: end.moved(place).vector("Displacement").dot(place.normal),
            1.0, _DISPLACEMENT_PIXELS,
        )  # fmt: skip
        end = end.moved(Place(bumped=normal))
    closures = tuple(
        replace(each, is_displaced=True)
        if each.normal and each.normal is end.place.bumped
        else each
        for each in _shaders(end, "Surface")
    )
    return Material(
        CLEAR if is_hollow else closures,
        volume=volume, volume_step_rate=getattr(getattr(block, "cycles", None), "volume_step_rate", 1.0),
        displacement=displacement, displacement_bumps=method == "BOTH", probes=tuple(end.owner.probes),
    )  # fmt: skip


def _of_world(end: Node, block: bpy.types.World) -> Material:
    volume = _shaders(end.moved(Place(is_volume=True, has_object=False)), "Volume")
    step = getattr(getattr(block, "cycles", None), "volume_step_size", 1.0)
    made = replace(_surface(end), volume=volume, volume_step=step)
    return filled(made, {}) if volume else made


def _aovs(
    tree: bpy.types.NodeTree, groups: tuple[Any, ...], place: Place, owner: Owner
) -> Closures:
    """Return what a tree and its groups give to the view layer's AOVs."""
    wanted, found = aovs_of(owner.context.depsgraph.view_layer_eval), list[Closure]()
    for each in tree.nodes if wanted else ():
        if each.type == "GROUP" and each.node_tree and not each.mute:
            found += _aovs(each.node_tree, (*groups, each), place, owner)
        elif each.type == "OUTPUT_AOV" and each.aov_name in wanted and not each.mute:
            value = Node(each, groups, place, owner).vector(wanted[each.aov_name].title())
            found.append(Aov("AOV", value, list(wanted).index(each.aov_name)))
    return tuple(found)


def _has_function_nodes(tree: bpy.types.NodeTree, seen: set[bpy.types.NodeTree]) -> bool:
    """Whether it has zones, bundles, switches or the like, which only Blender can flatten.

    Other trees are read as they are, so that warnings name the user's own nodes.
    """
    seen.add(tree)
    for each in tree.nodes:
        if not each.bl_idname.startswith(_READ_AS_THEY_ARE):
            return True
        group = each.type == "GROUP" and each.node_tree
        if group and group not in seen and _has_function_nodes(group, seen):
            return True
    return False


def _export(
    block: Any, owner: Owner, place: Place, plain: Material, read: Callable[[Node], Material]
) -> Material:
    """Export a material, world or light. `plain` is what Cycles makes of it without nodes."""
    tree, made = block.node_tree, plain
    if tree and (bpy.app.version >= (5,) or block.use_nodes):
        if bpy.app.version >= (5,) and _has_function_nodes(tree, set()):
            inlined = block.inline_shader_nodes()  # its tree lives as long as this does
            tree = inlined.node_tree
        output, made = tree.get_output_node("CYCLES"), Material()
        if output:
            end = Node(output, (), place, owner)
            aovs = _aovs(tree, (), place, owner) if not place.is_lamp else ()
            made = replace(read(end), aovs=aovs)
    return replace(made, index=owner.index, name=block.name)


def export_material(
    material: bpy.types.Material | None, context: Context, arguments: Arguments | None = None
) -> Material:
    """Export a material. The caller must still give its volume voxel grids, with `filled`."""
    if not material:
        return principled() if bpy.app.version >= (5,) else Material((matte(Vec(0.8)),))
    owner = Owner(
        context,
        f'Material "{material.name}"',
        material.pass_index,
        arguments=arguments or Arguments(),
    )
    plain = Material((matte(Vec(material.diffuse_color)),))
    made = _export(material, owner, Place(), plain, lambda end: _of_material(end, material))
    is_bent = any(closure.normal and not closure.is_displaced for closure in made.closures)
    if is_bent and hasattr(material, "cycles") and not material.cycles.use_bump_map_correction:
        context.warn(owner.label, "has Bump Map Correction off. It is rendered with it.")
    return made


def export_world(world: bpy.types.World | None, context: Context) -> Material:
    if not world:
        return Material()
    owner, place = (
        Owner(context, f'World "{world.name}"', 0),
        Place(is_world=True, has_object=False),
    )
    return _export(world, owner, place, emissive(world.color), lambda end: _of_world(end, world))


def export_lamp(lamp: bpy.types.Light, context: Context) -> Material:
    """Export a light's nodes as at most one emission, which multiplies its colour and power."""
    owner = Owner(context, f'Light "{lamp.name}"', 0)
    made = _export(lamp, owner, Place(is_lamp=True), emissive(1.0), _surface).only("EMISSION")
    total = sum((Vec(closure.weight) for closure in made.closures), Vec(0.0))
    return replace(emissive(total), name=lamp.name)
