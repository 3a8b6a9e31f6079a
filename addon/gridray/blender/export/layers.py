"""The passes that users name in a view layer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # for the reason that `blender/passes.py` gives
    import bpy

_MOST_LIGHT_GROUPS = 127


def aovs_of(layer: bpy.types.ViewLayer) -> dict[str, str]:
    """Each AOV's type, COLOR or VALUE."""
    return {aov.name: aov.type for aov in layer.aovs if aov.is_valid}


def light_groups_of(layer: bpy.types.ViewLayer) -> tuple[str, ...]:
    return tuple(group.name for group in layer.lightgroups)[:_MOST_LIGHT_GROUPS]


def light_group_of(layer: bpy.types.ViewLayer, *owners: Any) -> int:
    """The number, from 1 on, of the group that the first of these objects or worlds names; or 0."""
    name = next((each.lightgroup for each in owners if each and each.lightgroup), "")
    groups = light_groups_of(layer) if name else ()
    return groups.index(name) + 1 if name in groups else 0
