"""The lists in the panels, of files, stops, themes and quadrics, and the panels' buttons."""

from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty

from ...errors import GridrayError
from ...scene.models.free_form import MOST_PERTURBATIONS
from ...scene.terrain.thematic import MOST_THEMES
from ...scene.terrain.tint import MOST_STOPS
from ..export.procedurals import kind_of
from . import stand_in

# List: its group, the property for its active item, and its greatest length.
_LISTS = {
    "files": ("terrain", "active_file", 4096),
    "stops": ("terrain", "active_stop", MOST_STOPS),
    "themes": ("terrain", "active_theme", MOST_THEMES),
    "quadrics": ("implicit", "active_quadric", MOST_PERTURBATIONS + 1),
}
_STOP_APART = 500  # metres from the last stop to a new one


class _OnProcedural:
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        thing = context.object
        return bool(
            thing and kind_of(thing) != "MESH" and not thing.library and thing.mode == "OBJECT"
        )


class GRIDRAY_OT_edit_list(_OnProcedural, bpy.types.Operator):
    """Add an item, or remove the active one"""

    bl_idname = "gridray.edit_list"
    bl_label = "Edit List"
    __annotations__ = {"name": StringProperty(), "adds": BoolProperty()}

    def execute(self, context: bpy.types.Context) -> set[str]:
        group, active, most = _LISTS[self.name]
        owner = getattr(context.object.gridray, group)
        items = getattr(owner, self.name)
        if not self.adds:
            items.remove(getattr(owner, active))
        elif len(items) >= most:
            self.report({"ERROR"}, f"There can be no more than {most} {self.name}.")
            return {"CANCELLED"}
        elif self.name == "themes":
            number = max((each.index + 1 for each in items), default=0)
            items.add().index = number
        elif self.name == "stops" and items:
            height, colour = items[-1].height + _STOP_APART, items[-1].color[:]
            stop = items.add()
            stop.height, stop.color = height, colour
        else:
            items.add()
        setattr(owner, active, len(items) - 1)
        context.object.update_tag()
        return {"FINISHED"}


class GRIDRAY_OT_refresh_stand_in(_OnProcedural, bpy.types.Operator):
    """Make the mesh again that stands in for this object. A mesh of your own is replaced, not changed"""

    bl_idname = "gridray.refresh_stand_in"
    bl_label = "Refresh Stand-in"

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            stand_in.refresh(context.object, context.scene)
        except GridrayError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class GRIDRAY_UL_items(bpy.types.UIList):
    def draw_item(
        self,
        _context: Any,
        layout: Any,
        _owner: Any,
        item: Any,
        _icon: int,
        _data: Any,
        active: str,
        index: int,
    ) -> None:
        row = layout.row(align=True)
        if active == "active_file":
            row.prop(item, "filepath", text="")
        elif active == "active_stop":
            row.prop(item, "height", emboss=False)
            row.prop(item, "color", text="")
        elif active == "active_theme":
            row.prop(item, "index", emboss=False)
            row.prop(item, "color", text="")
        else:
            role = "Dent" if item.strength < 0 else "Bump"
            row.label(
                text="Base"
                if not index
                else role
                if item.join == "NEW"
                else f"    {item.join.title()}"
            )
            row.label(text=item.shape.title())


def draw_list(layout: bpy.types.UILayout, thing: bpy.types.Object, name: str) -> Any:
    """Draw a list with its buttons, and return the active item, if any."""
    group, active, _ = _LISTS[name]
    owner, row = getattr(thing.gridray, group), layout.row()
    row.template_list(GRIDRAY_UL_items.__name__, name, owner, name, owner, active, rows=2)
    buttons = row.column(align=True)
    for icon in ("ADD", "REMOVE"):
        button = buttons.operator(GRIDRAY_OT_edit_list.bl_idname, text="", icon=icon)
        button.name, button.adds = name, icon == "ADD"
    items, index = getattr(owner, name), getattr(owner, active)
    return items[index] if index < len(items) else None


register, unregister = bpy.utils.register_classes_factory(
    [GRIDRAY_OT_edit_list, GRIDRAY_OT_refresh_stand_in, GRIDRAY_UL_items]
)
