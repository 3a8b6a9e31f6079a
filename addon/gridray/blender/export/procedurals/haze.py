"""The world's haze."""

import bpy

from ....scene import Haze


def export_haze(world: bpy.types.World | None) -> Haze | None:
    if not (world and world.is_property_set("gridray", ghost=False) and world.gridray.use_haze):
        return None
    ours = world.gridray
    return Haze(
        ours.haze_visibility, ours.haze_color[:], ours.haze_blueness, ours.haze_anisotropy,
        ours.haze_floor, ours.haze_thickness,
    )  # fmt: skip
