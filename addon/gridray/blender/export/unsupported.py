"""Warnings of what a scene, a world or an object has that is not rendered.

Cycles' own settings exist only with its add-on. `tests/in_blender/test_cycles_settings.py` lists
them all, each with what becomes of it.
"""

from collections.abc import Callable, Iterator
from typing import Any

import bpy

_DEFAULT_BOUNCES = {"glossy": 4, "transmission": 12}


def _of_scene(scene: bpy.types.Scene) -> Iterator[str]:
    cycles, ours = scene.cycles, scene.gridray
    if cycles.sample_clamp_direct and not (ours.clamp_direct and ours.lighting != "WHITTED"):
        yield (
            "clamps direct light in Cycles. It is rendered unclamped, unless Fast or Physical "
            "lighting has a Clamp Direct of its own."
        )
    if cycles.use_fast_gi and cycles.ao_bounces_render:
        yield "has Cycles' Fast GI on. It gets true bounce light, which is darker indoors."
    for kind, default in _DEFAULT_BOUNCES.items():
        if getattr(cycles, f"{kind}_bounces") < min(default, ours.max_bounces, cycles.max_bounces):
            yield f"limits its {kind} bounces in Cycles. They go on up to the total."
    if cycles.pixel_filter_type != "BLACKMAN_HARRIS" or (
        cycles.filter_width not in (1.5, scene.render.filter_size)
    ):
        yield "has a pixel filter of its own in Cycles. Set Filter Size under Gridray > Film."


def warn_of_cycles_settings(scene: bpy.types.Scene, warn: Callable[[str], None]) -> None:
    for fault in _of_scene(scene) if hasattr(scene, "cycles") else ():
        warn(f'Scene "{scene.name}" {fault}')


def _of_light(cycles: Any) -> Iterator[str]:
    if getattr(cycles, "max_bounces", 1024) < 12:
        yield "limits its bounces in Cycles. Its light bounces as all other light does."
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
