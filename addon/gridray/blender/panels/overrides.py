"""Draws a setting of `scene.gridray` with whether it is overridden, and the ways back."""

from typing import Any

import bpy
from bpy.props import EnumProperty, StringProperty

from ...tracer.integrators import INTEGRATORS
from ..settings.following import SETTINGS

_SAMPLING = (
    "samples",
    "noise_threshold",
    "min_samples",
    "time_limit",
    "use_denoising",
    "denoising_quality",
)
# Name: (description, overrides). The other settings of sampling follow Cycles' again.
_PRESETS: dict[str, tuple[str, dict[str, Any]]] = {
    "DRAFT": ("Fast lighting, with a few samples", {"lighting": "FAST"}),
    "PREVIEW": (
        "Physical lighting, with 32 samples and the quick denoiser",
        {"samples": 32, "use_denoising": True, "denoising_quality": "FAST"},
    ),
    "FINAL": ("Physical lighting, with the samples and the denoising that Cycles is set to", {}),
}


def overridden(scene: bpy.types.Scene) -> list[str]:
    """The settings that could follow Cycles' and do not."""
    return [name for name, each in SETTINGS.items() if each.follows and name in scene.gridray]


def is_used(context: bpy.types.Context, name: str) -> bool:
    """Whether the scene's lighting reads a setting, or the final render's twin of it."""
    unused = INTEGRATORS[context.scene.gridray.lighting].unused_settings
    return name.replace("viewport_", "") not in unused


def setting(
    layout: bpy.types.UILayout, context: bpy.types.Context, name: str, **options: Any
) -> bpy.types.UILayout:
    """Draws it in a row, which it returns. An overridden one has a button that takes that back."""
    row = layout.row(align=True)
    row.active = is_used(context, name)
    row.prop(context.scene.gridray, name, **options)
    if name in overridden(context.scene):
        row.operator(GRIDRAY_OT_follow_cycles.bl_idname, text="", icon="LOOP_BACK").setting = name
    return row


class _OnScene:
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(context.scene and not context.scene.library)


class GRIDRAY_OT_follow_cycles(_OnScene, bpy.types.Operator):
    """Drop the value that was set for Gridray alone, and follow Cycles' setting again"""

    bl_idname = "gridray.follow_cycles"
    bl_label = "Follow Cycles"
    __annotations__ = {
        "setting": StringProperty(description="Its name, or nothing for all", options={"SKIP_SAVE"})
    }

    def execute(self, context: bpy.types.Context) -> set[str]:
        if self.setting and self.setting not in SETTINGS:
            self.report(
                {"ERROR"},
                f'There is no setting "{self.setting}". Choose from {", ".join(SETTINGS)}.',
            )
            return {"CANCELLED"}
        for name in [self.setting] if self.setting else overridden(context.scene):
            context.scene.gridray.property_unset(name)
        return {"FINISHED"}


class GRIDRAY_OT_preset(_OnScene, bpy.types.Operator):
    """Set the lighting, and the samples of final renders"""

    bl_idname = "gridray.preset"
    bl_label = "Preset"
    __annotations__ = {
        "preset": EnumProperty(
            items=[(key, key.title(), text) for key, (text, _) in _PRESETS.items()]
        )
    }

    def execute(self, context: bpy.types.Context) -> set[str]:
        ours = context.scene.gridray
        for name in ("lighting", *_SAMPLING):
            ours.property_unset(name)
        for name, value in _PRESETS[self.preset][1].items():
            setattr(ours, name, value)
        return {"FINISHED"}


def draw_presets(layout: bpy.types.UILayout) -> None:
    row = layout.row(align=True)
    for key in _PRESETS:
        row.operator(GRIDRAY_OT_preset.bl_idname, text=key.title()).preset = key


register, unregister = bpy.utils.register_classes_factory(
    [GRIDRAY_OT_follow_cycles, GRIDRAY_OT_preset]
)
