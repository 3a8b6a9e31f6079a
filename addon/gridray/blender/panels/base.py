"""What the panels share."""

import textwrap
from typing import Any

import bpy

from ..engine_names import ENGINE

_LETTER_WIDTH, _MARGINS = 6.2, 80  # in pixels, at a UI scale of 1


class Panel:
    """In the Properties editor, while the engine is Gridray."""

    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    layout: bpy.types.UILayout

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(context.engine == ENGINE)

    def column(self, heading: str = "") -> bpy.types.UILayout:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        return self.layout.column(heading=heading)


class RenderPanel(Panel):
    bl_context = "render"


class Closed:
    bl_options = {"DEFAULT_CLOSED"}


def cycles_props(layout: bpy.types.UILayout, owner: Any, **labels: str) -> None:
    """Draws those of `owner.cycles` that this Blender has. An empty label stands for the usual one."""
    cycles = getattr(owner, "cycles", None)
    for name, label in labels.items():
        if hasattr(cycles, name):
            layout.prop(cycles, name, **({"text": label} if label else {}))


def paragraph(layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: str) -> None:
    """Blender's labels do not wrap."""
    width = context.region.width / context.preferences.system.ui_scale
    column = layout.column(align=True)
    column.scale_y = 0.8
    for line in textwrap.wrap(text, max(int((width - _MARGINS) / _LETTER_WIDTH), 16)):
        column.label(text=line, icon=icon, translate=False)
        icon = "BLANK1"


def redraw(kind: str) -> None:
    """All editors of a kind."""
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == kind:
                area.tag_redraw()
