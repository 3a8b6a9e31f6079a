"""Warnings of what a world or an object has that is not rendered.

Cycles' own settings exist only with its add-on. `tests/in_blender/test_cycles_settings.py` lists
them all, each with what becomes of it.
"""

from collections.abc import Callable, Iterator
from typing import Any

import bpy


def _of_light(cycles: Any) -> Iterator[str]:
    if not getattr(cycles, "use_shadows", True):
        yield "casts no shadows in Cycles. It casts them here."


def warn_of_world(world: bpy.types.World | None, warn: Callable[[str, str], None]) -> None:
    if world:
        for fault in _of_light(getattr(world, "cycles", None)):
            warn(f'World "{world.name}"', fault)


def warn_of_object(thing: bpy.types.Object, name: str, warn: Callable[[str, str], None]) -> None:
    kind = thing.type
    if kind == "LIGHT":
        for fault in _of_light(getattr(thing.data, "cycles", None)):
            warn(f'Light "{name}"', fault)
    elif isinstance(thing.data, bpy.types.Mesh | bpy.types.Curves | bpy.types.PointCloud):
        if thing.light_linking.blocker_collection:
            warn(
                f'Object "{name}"', "has shadow linking. Every object casts shadows from its glow."
            )
        cycles = getattr(thing, "cycles", None)
        if cycles and (
            cycles.shadow_terminator_offset
            or abs(cycles.shadow_terminator_geometry_offset - 0.1) > 1e-6
        ):
            warn(
                f'Object "{name}"', "has its own Shadow Terminator offsets. It gets the usual ones."
            )
