"""Materials and the world's colour."""

from collections.abc import Callable

import bpy
import numpy as np

from ...scene import Material
from ...scene.material import principled

Warn = Callable[[str], None]


def _shader(owner: bpy.types.ID, kind: str, label: str, warn: Warn) -> bpy.types.Node | None:
    tree = owner.node_tree
    if not tree or (bpy.app.version < (5,) and not owner.use_nodes):
        return None
    node = next((node for node in tree.nodes if node.type == kind), None)
    if not node or len(tree.links) > 1:
        warn(f'{label} "{owner.name}" uses nodes that are not supported; it gets a plain colour.')
    return node


def export_material(material: bpy.types.Material | None, warn: Warn) -> Material:
    if not material:
        return principled()
    node = _shader(material, "BSDF_PRINCIPLED", "Material", warn)
    if not node:
        return principled(material.diffuse_color[:3], material.metallic, material.roughness)
    value = {s.name: s.default_value for s in node.inputs if hasattr(s, "default_value")}
    return principled(
        value["Base Color"][:3], value["Metallic"], value["Roughness"], value["IOR"],
        value["Specular IOR Level"], value["Specular Tint"][:3], value["Transmission Weight"],
        np.multiply(value["Emission Color"][:3], value["Emission Strength"]), value["Alpha"],
        node.distribution == "MULTI_GGX",
    )  # fmt: skip


def export_background(world: bpy.types.World | None, warn: Warn) -> tuple[float, float, float]:
    if not world:
        return (0, 0, 0)
    node = _shader(world, "BACKGROUND", "World", warn)
    if not node:
        return tuple(world.color)
    return tuple(np.multiply(node.inputs[0].default_value[:3], node.inputs[1].default_value))
