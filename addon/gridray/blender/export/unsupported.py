"""Warnings of what a world or an object has that is not rendered.

Cycles' own settings exist only with its add-on. `tests/in_blender/settings/test_ledger.py` lists
them all, each with what becomes of it.
"""

from collections.abc import Callable
from typing import Any

import bpy


def _warn_of_shadows(light: Any, title: str, warn: Callable[[str, str], None]) -> None:
    if not getattr(getattr(light, "cycles", None), "use_shadows", True):
        warn(title, "casts no shadows in Cycles. It casts them here.")


def warn_of_world(world: bpy.types.World | None, warn: Callable[[str, str], None]) -> None:
    if world:
        _warn_of_shadows(world, f'World "{world.name}"', warn)


def warn_of_object(thing: bpy.types.Object, name: str, warn: Callable[[str, str], None]) -> None:
    is_surface = isinstance(thing.data, bpy.types.Mesh | bpy.types.Curves | bpy.types.PointCloud)
    if thing.type == "LIGHT":
        _warn_of_shadows(thing.data, f'Light "{name}"', warn)
    elif getattr(thing.data, "type", "") == "GAUSSIAN_SPLAT":
        warn(f'Object "{name}"', "has Gaussian splats. They are rendered as plain spheres.")
    elif is_surface and thing.light_linking.blocker_collection:
        warn(f'Object "{name}"', "has shadow linking. Every object casts shadows from its glow.")
