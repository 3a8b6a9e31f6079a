"""Warnings of what a scene, a world or an object has that is not rendered.

Cycles' own settings exist only with its add-on. `tests/in_blender/settings/test_ledger.py` lists
them all, each with what becomes of it.
"""

from collections.abc import Callable, Iterator
from typing import Any

import bpy


def _of_scene(scene: bpy.types.Scene) -> Iterator[str]:
    cycles = scene.cycles
    if scene.render.use_motion_blur and cycles.rolling_shutter_type != "NONE":
        yield "has a rolling shutter in Cycles. All rows of the picture are exposed together."
    if scene.render.use_simplify:
        if cycles.use_camera_cull or cycles.use_distance_cull:
            yield "culls objects in Cycles. They are all rendered."
        if (
            cycles.texture_limit_render != "OFF"
            or getattr(cycles, "texture_resolution_render", 1) < 1
        ):
            yield "limits the size of images in Cycles. They are rendered at their full size."


def warn_of_cycles_settings(scene: bpy.types.Scene, warn: Callable[[str], None]) -> None:
    for fault in _of_scene(scene) if hasattr(scene, "cycles") else ():
        warn(f'Scene "{scene.name}" {fault}')


def _of_light(cycles: Any) -> Iterator[str]:
    if not getattr(cycles, "use_shadows", True):
        yield "casts no shadows in Cycles. It casts them here."


def warn_of_world(world: bpy.types.World | None, warn: Callable[[str, str], None]) -> None:
    if world:
        for fault in _of_light(getattr(world, "cycles", None)):
            warn(f'World "{world.name}"', fault)


def _is_adaptive(modifier: Any, cycles: Any) -> bool:
    return any(getattr(each, "use_adaptive_subdivision", False) for each in (modifier, cycles))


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
        last = thing.modifiers[-1] if thing.modifiers else None
        if last and last.type == "SUBSURF" and _is_adaptive(last, cycles):
            warn(
                f'Object "{name}"',
                "has adaptive subdivision. It gets the modifier's Render Levels.",
            )
