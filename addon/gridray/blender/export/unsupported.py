"""Warnings of what an object has that is not rendered."""

from collections.abc import Callable

import bpy


def warn_of_unsupported(thing: bpy.types.Object, name: str, warn: Callable[[str], None]) -> None:
    kind = thing.type
    if kind == "VOLUME":
        warn(f'Object "{name}" is a volume, which is not rendered.')
    elif kind == "LIGHT":
        if thing.light_linking.receiver_collection or thing.light_linking.blocker_collection:
            warn(f'Light "{name}" has light linking. It lights every object.')
        if thing.data.node_tree and len(thing.data.node_tree.links) > 1:
            warn(f'Light "{name}" has nodes. It is rendered with its plain colour and power.')
    elif thing.is_shadow_catcher and isinstance(
        thing.data, bpy.types.Mesh | bpy.types.Curves | bpy.types.PointCloud
    ):
        warn(f'Object "{name}" is a shadow catcher. It is rendered as an ordinary object.')
