"""Warnings of what a world or an object has that is not rendered.

Cycles' own settings exist only with its add-on. `tests/in_blender/settings/test_ledger.py` lists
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
    is_surface = isinstance(thing.data, bpy.types.Mesh | bpy.types.Curves | bpy.types.PointCloud)
    if thing.type == "LIGHT":
        for fault in _of_light(getattr(thing.data, "cycles", None)):
            warn(f'Light "{name}"', fault)
    elif is_surface and thing.light_linking.blocker_collection:
        warn(f'Object "{name}"', "has shadow linking. Every object casts shadows from its glow.")
