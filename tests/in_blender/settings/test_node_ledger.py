"""Every shader node, socket and option of this Blender is read, or is listed here with the reason."""

from dataclasses import replace

import bpy

from gridray.blender.export.images.decoding import Decoder
from gridray.blender.export.images.pixels import Images
from gridray.blender.export.nodes import Context, tree
from gridray.blender.export.nodes.place import Place
from gridray.blender.export.working_space import WorkingSpace

from ..wiring import N, picture, plug

# Blender's flattening takes these away, or they only tie a tree together.
STRUCTURE = (
    "Group", "Frame", "Reroute", "Comment", "Output", "Repeat", "Closure", "Bundle", "Switch",
    "String", "InputMenu", "SpecialCharacters", "Warning",
)  # fmt: skip
# These get a warning. All but the last three are for EEVEE or Freestyle.
WARNED_OF = (
    "EeveeSpecular", "UVAlongStroke", "LightAccumulation", "LightEvaluation", "LightInfo",
    "LightIter", "ShadowRaycast", "Script", "Squeeze", "TexPointDensity",
)  # fmt: skip
_OTHER_PHASES = ["Alpha", "Backscatter", "Diameter", "IOR"]
UNREAD = {
    # Cycles reads none of these either.
    "all": ["color_mapping"],
    "MixRGB": ["use_alpha"],
    # They only choose the node's sockets.
    "InputVector": ["vector_dimensions"],
    "ImplicitConversion": ["data_type", "socket_idname"],
    "Mix": ["factor_mode"],
    # It is read once the node has a file.
    "TexIES": ["Vector"],
    # They belong to a model or an output that gets a warning.
    "BsdfHairPrincipled": ["Aspect Ratio", "Reflection", "Secondary Reflection", "Transmission"],
    "Raycast": ["active_index", "active_item", "sample_attribute_items"],
    "TexSky": ["ground_albedo"],
    "VolumeCoefficients": _OTHER_PHASES,
    "VolumeScatter": _OTHER_PHASES,
}


class Spy:
    def __init__(self, node, seen):
        self.node, self.seen = node, seen

    def __getattr__(self, name):
        self.seen.add(name)
        return getattr(self.node, name)


def _nodes():
    nodes = bpy.data.node_groups.new("All", "ShaderNodeTree").nodes
    for name in dir(bpy.types):
        kind = getattr(bpy.types, name)
        if isinstance(kind, type) and issubclass(kind, bpy.types.Node):
            try:
                yield nodes.new(name)
            except RuntimeError:  # it is for another kind of tree
                continue


def _unread(node, monkeypatch):
    """Exports a node with all inputs linked, once for each value of each of its menus."""
    seen, offered, find = set(), set(), tree.Node.socket

    def socket(self, key):
        found = find(self, key)
        if found and found.node == node:
            seen.add(found.name)
        return found

    for each in node.inputs:
        if each.type in ("VALUE", "INT", "BOOLEAN", "VECTOR", "RGBA"):
            plug(node.id_data, N("TexCoord", "Object"), each)
    if hasattr(node, "image"):
        node.image = picture()
    common = bpy.types.ShaderNode.bl_rna.properties.keys()
    options = [each for each in node.bl_rna.properties if each.identifier not in common]
    menus = [
        (o.identifier, i.identifier) for o in options if o.type == "ENUM" for i in o.enum_items
    ]
    images = Images({}, lambda: Decoder((), 1))
    graph = bpy.context.evaluated_depsgraph_get()
    context = Context(images, graph, WorkingSpace.current(), lambda *_: None)
    with monkeypatch.context() as patch:
        patch.setattr(tree.Node, "socket", socket)
        for name, value in [("label", ""), *menus]:
            before = getattr(node, name)
            try:
                setattr(node, name, value)
            except TypeError:  # not in a shader
                continue
            offered |= {
                each.name for each in (*node.inputs, *node.outputs) if each.enabled and each.name
            }
            for place in (Place(), Place(is_world=True, has_object=False)):
                at = tree.Node(node, (), place, tree.Owner(context, "", 0, moves_vertices=True))
                made = tree._HANDLERS[node.type](replace(at, data=Spy(node, seen)))
                seen |= {o.name for o in node.outputs if made.keys() & {"*", o.name, o.identifier}}
            setattr(node, name, before)
    return (offered | {each.identifier for each in options}) - seen


def test_no_node_socket_or_option_is_unknown(monkeypatch):
    unknown, count = {}, 0
    for node in list(_nodes()):
        name = node.bl_idname.rpartition("Node")[2]
        if node.type in tree._HANDLERS:
            count += 1
            listed = {*UNREAD.get("all", ()), *UNREAD.get(name, ())}
            unknown[name] = sorted(_unread(node, monkeypatch) - listed)
        elif not any(word in name for word in (*STRUCTURE, *WARNED_OF)):
            unknown[name] = ["the whole node"]
    assert count > 80
    assert [(name, parts) for name, parts in unknown.items() if parts] == []
