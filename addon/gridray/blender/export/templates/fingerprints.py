"""All that a material's export depends on, but for its images and the colours of its ramps."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import bpy

# These are read through `Node.picture`, or not at all.
_LEFT_OUT = ("image", "image_user", "color_mapping")
_PLAIN = ("BOOLEAN", "INT", "FLOAT", "STRING", "ENUM")
_WITH_VALUES_AT_OUTPUTS = ("ShaderNodeValue", "ShaderNodeRGB", "ShaderNodeNormal")
_KNOWN = ("ShaderNode", "NodeGroup", "NodeFrame", "NodeReroute")
_READING_FILES = ("ShaderNodeTexIES", "ShaderNodeScript")
_OF_MAPPINGS = ("vector_type", "mapping_x", "mapping_y", "mapping_z")


class _UnknownError(Exception):
    """The tree depends on something that a fingerprint does not hold."""


@dataclass(frozen=True)
class Fingerprint:
    structure: tuple[object, ...]  # also says which sockets have 0, 1, or the same number
    numbers: list[float]  # the sockets' other numbers, each once
    node_types: frozenset[str]


@dataclass(frozen=True)
class _Tree:
    structure: tuple[object, ...]
    numbers: list[float]
    node_types: frozenset[str]


def _setting(owner: Any, name: str) -> object:
    value = getattr(owner, name)
    return value if isinstance(value, str | int | float) else tuple(value)


@cache
def _properties(kind: str, base: str) -> tuple[list[str], list[str]]:
    """The names of the plain properties that a type adds to its base, and of the others."""
    if not hasattr(bpy.types, kind):
        raise _UnknownError
    inherited = getattr(bpy.types, base).bl_rna.properties
    added = [
        each
        for each in getattr(bpy.types, kind).bl_rna.properties
        if each.identifier not in inherited and each.identifier not in _LEFT_OUT
    ]
    plain = [each.identifier for each in added if each.type in _PLAIN]
    return plain, [each.identifier for each in added if each.type not in _PLAIN]


def _curves(mapping: Any) -> object:
    plain, _ = _properties("CurveMapping", "AnyType")
    points = (tuple((*p.location, p.handle_type) for p in each.points) for each in mapping.curves)
    return (*(_setting(mapping, name) for name in plain), *points)


def _mapping(mapping: Any) -> object:
    kinds = (getattr(mapping, name) for name in _OF_MAPPINGS)
    return (*kinds, *mapping.translation, *mapping.rotation, *mapping.scale)


_READERS: dict[str, Callable[[Any], object]] = {
    "mapping": _curves,
    "texture_mapping": _mapping,
    "color_ramp": lambda ramp: ramp.interpolation == "CONSTANT",
}


class Fingerprints:
    """For one export, in which each node group is read once."""

    def __init__(self) -> None:
        self._groups: dict[Any, _Tree] = {}

    def of(self, material: bpy.types.Material) -> Fingerprint | None:
        if not (material.node_tree and (bpy.app.version >= (5,) or material.use_nodes)):
            return None
        try:
            tree = self._read(material.node_tree)
        except _UnknownError:
            return None
        if not math.isfinite(sum(tree.numbers)):
            return None
        places = {0.0: 0, 1.0: 1}
        pattern = tuple([places.setdefault(each, len(places)) for each in tree.numbers])
        cycles = getattr(material, "cycles", None)
        settings = (
            material.displacement_method,
            material.pass_index * ("ShaderNodeObjectInfo" in tree.node_types),
            getattr(cycles, "volume_step_rate", None),
            getattr(cycles, "use_bump_map_correction", None),
        )
        return Fingerprint((tree.structure, pattern, settings), list(places)[2:], tree.node_types)

    def _read(self, tree: bpy.types.NodeTree) -> _Tree:
        structure: list[object] = []
        numbers: list[float] = []
        types = set()
        for node in tree.nodes:
            types.add(kind := node.bl_idname)
            if not kind.startswith(_KNOWN) or kind in _READING_FILES:
                raise _UnknownError
            plain, others = _properties(kind, "Node")
            structure += (kind, node.name, node.mute, *[_setting(node, name) for name in plain])
            for name in others:
                if name in _READERS:
                    structure.append(_READERS[name](getattr(node, name)))
                elif name == "node_tree" and node.node_tree:
                    if node.node_tree not in self._groups:
                        self._groups[node.node_tree] = self._read(node.node_tree)
                    group = self._groups[node.node_tree]
                    structure.append(group.structure)
                    numbers += group.numbers
                    types |= group.node_types
                elif getattr(node, name):
                    raise _UnknownError
            sockets = node.inputs[:]
            if kind in _WITH_VALUES_AT_OUTPUTS:
                sockets.append(node.outputs[0])
            if kind.startswith(("ShaderNodeGroup", "NodeGroup", "NodeReroute")):  # sockets vary
                structure += [(each.identifier, each.type) for each in (*sockets, *node.outputs)]
            for socket in sockets:
                value = getattr(socket, "default_value", None)
                if type(value) is float:
                    numbers.append(value)
                elif value is None or isinstance(value, str | int):
                    structure.append(value)
                else:
                    numbers += value[:]
        structure += [
            (
                each.from_node.name,
                each.from_socket.identifier,
                each.to_node.name,
                each.to_socket.identifier,
            )
            for each in tree.links
            if each.is_valid and not each.is_muted
        ]
        return _Tree(tuple(structure), numbers, frozenset(types))
