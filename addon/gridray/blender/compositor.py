"""The nodes of a scene's compositor."""

from collections.abc import Iterator
from typing import Any


def _nodes(tree: Any, kind: str) -> Iterator[Any]:
    for node in tree.nodes if tree else ():
        if node.type == kind and not node.mute:
            yield node
        elif node.type == "GROUP" and not node.mute:
            yield from _nodes(node.node_tree, kind)


def compositor_nodes(scene: Any, kind: str) -> Iterator[Any]:
    """Those of one type that take part in a render, within groups too."""
    is_a_group = hasattr(scene, "compositing_node_group")  # from Blender 5 on
    tree = scene.compositing_node_group if is_a_group else scene.use_nodes and scene.node_tree
    return _nodes(scene.render.use_compositing and tree, kind)
