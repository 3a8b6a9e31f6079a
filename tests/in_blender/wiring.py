"""Node trees from nested descriptions."""

import bpy
import numpy as np

import stagecraft as stage


class N:
    """One output of a node. Keys are inputs by name or `_0`, `_1`, ...; the rest are attributes."""

    def __init__(self, kind, output=0, setup=None, **settings):
        self.kind, self.output, self.setup, self.settings = kind, output, setup, settings

    def __repr__(self):
        plain = {key: value for key, value in self.settings.items() if not isinstance(value, N)}
        return f"{self.kind}.{self.output} {plain}"

    def build(self, tree):
        made = tree.nodes.new(self.kind if "Node" in self.kind else f"ShaderNode{self.kind}")
        for key, value in self.settings.items():
            if key.islower():
                setattr(made, key, value)
        for key, value in self.settings.items():
            if not key.islower() and (socket := _socket(made.inputs, key)):
                plug(tree, value, socket)
        if self.setup:
            self.setup(made)
        return _socket(
            made.outputs, self.output if isinstance(self.output, str) else f"_{self.output}"
        )


def _socket(sockets, key):
    enabled = [socket for socket in sockets if socket.enabled]
    if key.startswith("_"):
        return enabled[int(key[1:])] if int(key[1:]) < len(enabled) else None
    return next((s for s in enabled if key.replace("_", " ") in (s.name, s.identifier)), None)


def plug(tree, value, socket):
    if isinstance(value, N):
        tree.links.new(value.build(tree), socket)
    else:
        socket.default_value = value


def wire(owner, shader, output="Surface"):
    tree = stage.node_tree(owner)
    plug(tree, shader, tree.get_output_node("ALL").inputs[output])
    return owner


def material(shader):
    return wire(bpy.data.materials.new("Wired"), shader)


def filling(shader, surface=None):
    look = wire(material(surface or N("BsdfDiffuse")), shader, "Volume")
    if not surface:
        tree = look.node_tree
        tree.links.remove(tree.get_output_node("ALL").inputs["Surface"].links[0])
    return look


def picture(size=(5, 4), seed=0, **kind):
    image = bpy.data.images.new("Picture", *size, alpha=True, **kind)
    if image.is_float:
        image.alpha_mode = "PREMUL"  # as the pixels are in memory, and in the file that is packed
    image.pixels.foreach_set(
        np.random.default_rng(seed).uniform(0.2, 1, size[0] * size[1] * 4).astype("f")
    )
    image.pack()
    return image
