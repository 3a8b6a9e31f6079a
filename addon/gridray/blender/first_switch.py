"""A scene that an artist switches to Gridray for the first time gets Fast lighting, and its bounces,
clamps and denoising from Cycles. Scripts and stored files keep the settings' defaults."""

import bpy

from .panels.base import ENGINE

_FROM_CYCLES = {
    "max_bounces": "max_bounces",
    "diffuse_bounces": "diffuse_bounces",
    "transparent_bounces": "transparent_max_bounces",
    "clamp_direct": "sample_clamp_direct",
    "clamp_indirect": "sample_clamp_indirect",
    "filter_glossy": "blur_glossy",
    "use_denoising": "use_denoising",
    "use_viewport_denoising": "use_preview_denoising",
}

_OWNER = object()  # of the subscription
_seen: set[int] = set()  # scenes that have had Gridray as their engine since the file was opened


def _is_new(scene: bpy.types.Scene) -> bool:
    ours = scene.gridray
    names = (each.identifier for each in ours.bl_rna.properties if each.is_runtime)
    return scene.session_uid not in _seen and not any(map(ours.is_property_set, names))


def _note_scenes() -> None:
    scenes = getattr(bpy.data, "scenes", ())  # which are hidden while Blender starts add-ons
    _seen.update(scene.session_uid for scene in scenes if scene.render.engine == ENGINE)


class GRIDRAY_OT_first_switch(bpy.types.Operator):
    """Choose Fast lighting, and take over the scene's bounces, clamps and denoising from Cycles"""

    bl_idname = "gridray.first_switch"
    bl_label = "Start with Fast Lighting"
    bl_options = {"INTERNAL", "UNDO"}

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        """Blender tells of a script's switch too. Only the pointer's place tells them apart."""
        if not any(
            area.type == "PROPERTIES"
            and area.spaces.active.context == "RENDER"
            and 0 <= event.mouse_x - area.x < area.width
            and 0 <= event.mouse_y - area.y < area.height
            for area in context.window.screen.areas
        ):
            return {"CANCELLED"}
        ours = context.scene.gridray
        ours.lighting = "FAST"
        if cycles := getattr(context.scene, "cycles", None):
            for name, theirs in _FROM_CYCLES.items():
                setattr(ours, name, getattr(cycles, theirs))
        return {"FINISHED"}


def _engine_changed() -> None:
    for window in bpy.context.window_manager.windows:
        if window.scene.render.engine == ENGINE and _is_new(window.scene):
            with bpy.context.temp_override(window=window):
                bpy.ops.gridray.first_switch("INVOKE_DEFAULT", True)
    _note_scenes()


@bpy.app.handlers.persistent
def _subscribe(*_: object) -> None:
    """Opening a file ends all subscriptions."""
    _note_scenes()
    bpy.msgbus.clear_by_owner(_OWNER)
    bpy.msgbus.subscribe_rna(
        key=(bpy.types.RenderSettings, "engine"), owner=_OWNER, args=(), notify=_engine_changed
    )


def register() -> None:
    if not bpy.app.background:
        bpy.utils.register_class(GRIDRAY_OT_first_switch)
        bpy.app.handlers.load_post.append(_subscribe)
        _subscribe()


def unregister() -> None:
    if _subscribe in bpy.app.handlers.load_post:
        bpy.msgbus.clear_by_owner(_OWNER)
        bpy.app.handlers.load_post.remove(_subscribe)
        bpy.utils.unregister_class(GRIDRAY_OT_first_switch)
