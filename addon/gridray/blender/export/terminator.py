"""An object's Shadow Terminator offsets."""

from typing import Any

import bpy

from ...scene import ShadowTerminator


def shadow_terminator(thing: Any) -> ShadowTerminator:
    """Read an object's offsets. Before Blender 4.5 they are settings of Cycles' add-on."""
    if bpy.app.version >= (4, 5):
        return ShadowTerminator(
            thing.shadow_terminator_shading_offset, thing.shadow_terminator_geometry_offset
        )
    if cycles := getattr(thing, "cycles", None):
        return ShadowTerminator(
            cycles.shadow_terminator_offset, cycles.shadow_terminator_geometry_offset
        )
    return ShadowTerminator()
