"""Add > Terrain, and File > Import."""

from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import bpy
from bpy.props import BoolProperty, CollectionProperty, StringProperty

from ...errors import GridrayError
from ...formats.elevation import SUFFIXES_WITH_GDAL, Rules
from ..faults import describe
from . import framing, map_origin, stand_in
from .map_origin import Located, Stored
from .paths import given_file, stored_path
from .settings import reading_settings


class _CancelledError(Exception):
    pass


class _Reading:
    """The state shared with the reading thread, which must not touch the operator."""

    def __init__(self, files: tuple[Path, ...], rules: Rules, origin: Stored | None) -> None:
        self.files, self.rules, self.origin = files, rules, origin
        self.share, self.is_cancelled = 0.0, False

    def run(self) -> Located:
        return map_origin.locate(self.files, self.rules, self.origin, self._hear)

    def _hear(self, share: float) -> None:
        self.share = share
        if self.is_cancelled:
            raise _CancelledError


class GRIDRAY_OT_add_terrain(bpy.types.Operator):
    """Add terrain from an elevation file, or from several neighbouring tiles"""

    bl_idname = "gridray.add_terrain"
    bl_label = "Add Terrain"
    bl_options = {"UNDO"}
    __annotations__ = {
        "filepath": StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE"}),
        "files": CollectionProperty(
            type=bpy.types.OperatorFileListElement, options={"HIDDEN", "SKIP_SAVE"}
        ),
        "use_georeference": BoolProperty(
            name="Place by Coordinates",
            description="Place it by the scene's map origin, which the first such terrain sets",
            default=True,
            options={"SKIP_SAVE"},
        ),
        "use_framing": BoolProperty(
            name="Frame and Light",
            description="Aim the scene's camera at it, and add a sun if there is none",
            options={"SKIP_SAVE"},
        ),
        **reading_settings(options={"SKIP_SAVE"}),
        "filter_glob": StringProperty(
            default=";".join(f"*{each}" for each in SUFFIXES_WITH_GDAL), options={"HIDDEN"}
        ),
    }

    def draw(self, _: bpy.types.Context) -> None:
        """Put labels above their fields, since the file browser's side bar is narrow."""
        self.layout.prop(self, "use_georeference")
        self.layout.prop(self, "use_framing")
        for name in reading_settings():
            column = self.layout.column(align=True)
            column.label(text=self.properties.bl_rna.properties[name].name)
            column.prop(self, name, text="")

    def invoke(self, context: bpy.types.Context, _: bpy.types.Event) -> set[str]:
        if self.filepath:
            return self.execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        first = given_file(self.filepath)
        self._reading = _Reading(
            tuple(first.parent / each.name for each in self.files if each.name) or (first,),
            Rules(self.coordinate_system, self.value_kind, self.zeros),
            Stored.of(context.scene) if self.use_georeference else None,
        )
        pool = ThreadPoolExecutor(1)
        self._result: Future[Located] = pool.submit(self._reading.run)
        pool.shutdown(wait=False)
        if bpy.app.background or not self.options.is_invoke:
            return self._finish(context)
        self._timer = context.window_manager.event_timer_add(0.1, window=context.window)
        context.window_manager.progress_begin(0, 1)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        reading = self._reading
        if event.type == "ESC" or self._result.done():
            self.cancel(context)
            return {"CANCELLED"} if event.type == "ESC" else self._finish(context)
        context.window_manager.progress_update(reading.share)
        context.workspace.status_text_set(
            f"Reading {reading.files[0].name}: {reading.share:.0%}. Esc cancels."
        )
        return {"PASS_THROUGH"}

    def cancel(self, context: bpy.types.Context) -> None:
        self._reading.is_cancelled = True
        context.window_manager.event_timer_remove(self._timer)
        context.window_manager.progress_end()
        if context.workspace:
            context.workspace.status_text_set(None)

    def _finish(self, context: bpy.types.Context) -> set[str]:
        try:
            found, reading = self._result.result(), self._reading
            if reading.origin and reading.origin != (now := Stored.of(context.scene)):
                found = _Reading(reading.files, reading.rules, now).run()
        except (GridrayError, MemoryError) as error:
            self.report({"ERROR"}, describe(error, context.scene.name))
            return {"CANCELLED"}
        finally:
            del self._result  # Blender keeps the operator, which must not keep the heights
        files = self._reading.files
        thing = stand_in.new_object(
            context, files[0].name.partition(".")[0] or "Terrain", "TERRAIN", 0.9
        )
        ours, ground = thing.gridray.terrain, found.entry.content
        for file in files:
            ours.files.add().filepath = stored_path(file)
        for name in reading_settings():
            setattr(ours, name, getattr(self, name))
        if (
            self.use_georeference
            and ground.georeference
            and ground.georeference.system.kind != "unknown"
        ):
            ours.tint = "LAND_AND_SEA" if ground.georeference.system.is_on_earth else "RANGE"
        map_origin.apply(found, thing, context.scene)
        stand_in.refresh(thing, context.scene)
        for note in framing.frame_and_light(context, thing) if self.use_framing else ():
            self.report({"INFO"}, note)
        framing.widen_clipping(context, thing, self.options.is_invoke)
        gaps = map_origin.note_gap(thing, ground.spacing, context.scene) if found.placement else []
        for note in (*ground.notes, *found.notes, *gaps):
            self.report({"WARNING"}, note)
        return {"FINISHED"}


def _offer(layout: bpy.types.UILayout, text: str, icon: str = "NONE") -> None:
    button = layout.operator(GRIDRAY_OT_add_terrain.bl_idname, text=text, icon=icon)
    button.use_framing = True


def _in_add_menu(menu: bpy.types.Menu, _: bpy.types.Context) -> None:
    menu.layout.separator()
    row = menu.layout.column()
    row.operator_context = "INVOKE_DEFAULT"
    _offer(row, "Terrain", "RNDCURVE")


def _in_import_menu(menu: bpy.types.Menu, _: bpy.types.Context) -> None:
    _offer(menu.layout, "Terrain (.tif, .hgt, .asc, .zip, ...)")


def register() -> None:
    bpy.utils.register_class(GRIDRAY_OT_add_terrain)
    bpy.types.VIEW3D_MT_add.append(_in_add_menu)
    bpy.types.TOPBAR_MT_file_import.append(_in_import_menu)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_import.remove(_in_import_menu)
    bpy.types.VIEW3D_MT_add.remove(_in_add_menu)
    bpy.utils.unregister_class(GRIDRAY_OT_add_terrain)
