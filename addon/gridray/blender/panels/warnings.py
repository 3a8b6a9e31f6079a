"""Where the warnings of the last render and of the viewport can be read."""

import bpy

from .. import warnings
from ..viewport import viewports
from .base import Panel, paragraph, redraw

_MOST_SHOWN = 20  # of each list; all can be copied
_SECONDS_BETWEEN_LOOKS = 0.5

Sections = dict[str, warnings.Warnings]
_drawn: list[Sections] = [{}]


def sections() -> Sections:
    """By their titles."""
    found = {}
    if last := warnings.of_last_render():
        found["Last Render"] = last
    if shown := [viewport.warnings for viewport in viewports]:
        found["Viewport"] = warnings.Warnings(
            tuple(dict.fromkeys(warning for each in shown for warning in each.messages)),
            max(each.error for each in shown),
        )
    return found


class GRIDRAY_OT_copy_warnings(bpy.types.Operator):
    """Copy all warnings to the clipboard"""

    bl_idname = "gridray.copy_warnings"
    bl_label = "Copy"
    bl_options = {"INTERNAL"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        context.window_manager.clipboard = "".join(
            f"{title}: {line}\n" for title, said in sections().items() for line in said.lines
        )
        return {"FINISHED"}


class GRIDRAY_PT_warnings(Panel, bpy.types.Panel):
    bl_label = "Warnings"
    bl_context = "render"

    def draw_header_preset(self, _: bpy.types.Context) -> None:
        if count := len({line for said in sections().values() for line in said.lines}):
            self.layout.label(text=f"{count} ", icon="ERROR")

    def draw(self, context: bpy.types.Context) -> None:
        layout, found = self.layout, sections()
        if not found:
            layout.label(text="Nothing has been rendered yet.")
        for title, said in found.items():
            layout.label(text=title if said.lines else f"{title}: none")
            for line in said.lines[:_MOST_SHOWN]:
                paragraph(layout, context, line, "CANCEL" if line == said.error else "ERROR")
            if len(said.lines) > _MOST_SHOWN:
                layout.label(text=f"and {len(said.lines) - _MOST_SHOWN} more", icon="BLANK1")
        if any(said.lines for said in found.values()):
            layout.operator(GRIDRAY_OT_copy_warnings.bl_idname, icon="COPYDOWN")


def _keep_current() -> float:
    """Blender does not redraw the Properties editor for a render, whose thread may not ask it to."""
    if _drawn != [sections()]:
        _drawn[:] = [sections()]
        redraw("PROPERTIES")
    return _SECONDS_BETWEEN_LOOKS


@bpy.app.handlers.persistent
def _forget(*_: object) -> None:
    warnings.forget()


_register, _unregister = bpy.utils.register_classes_factory(
    [GRIDRAY_OT_copy_warnings, GRIDRAY_PT_warnings]
)


def register() -> None:
    _register()
    bpy.app.handlers.load_pre.append(_forget)
    if not bpy.app.background:
        bpy.app.timers.register(_keep_current, persistent=True)


def unregister() -> None:
    if bpy.app.timers.is_registered(_keep_current):
        bpy.app.timers.unregister(_keep_current)
    if _forget in bpy.app.handlers.load_pre:
        bpy.app.handlers.load_pre.remove(_forget)
    _unregister()
