"""Object Data > Gridray, and World > Haze."""

from typing import Any

import bpy

from ...errors import GridrayError
from ..export.procedurals import kind_of
from ..export.procedurals.children import model_above
from ..export.procedurals.implicit import export_implicit, translation_of
from ..export.procedurals.metaballs import family_name
from ..export.procedurals.sources import Sources, resolve
from ..export.procedurals.terrain import cached_elevation
from ..export.procedurals.terrain_colours import has_polygons
from ..panels.base import Panel, paragraph
from .add_features import GRIDRAY_OT_add_features
from .add_part import GRIDRAY_MT_parts, GRIDRAY_OT_add_handles
from .convert import GRIDRAY_OT_convert_to_mesh
from .lists import GRIDRAY_OT_refresh_stand_in, draw_list
from .map_origin import Stored
from .map_tools import (
    GRIDRAY_OT_clear_map_origin,
    GRIDRAY_OT_place_cursor,
    GRIDRAY_OT_place_terrain,
)


class _Animated(Panel):
    def props(self, owner: Any, *names: str) -> bpy.types.UILayout:
        self.layout.use_property_split = True
        column = self.layout.column()
        for name in names:
            column.prop(owner, name)
        return column


class GRIDRAY_PT_mesh(_Animated, bpy.types.Panel):
    bl_label = "Gridray"
    bl_context = "data"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        thing = context.object
        return bool(
            super().poll(context) and thing and thing.type == "MESH" and kind_of(thing) == "MESH"
        )

    def draw(self, context: bpy.types.Context) -> None:
        self.props(context.object.gridray, "kind")


class GRIDRAY_PT_object(_Animated, bpy.types.Panel):
    bl_label = "Gridray"
    bl_parent_id = "DATA_PT_context_mesh"  # which puts it above the stand-in mesh's panels

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(context.object and kind_of(context.object) != "MESH")

    def draw(self, context: bpy.types.Context) -> None:
        thing = context.object
        self.props(thing.gridray, "kind")
        if not Panel.poll(context):
            paragraph(
                self.layout,
                context,
                "Engines other than Gridray render only the stand-in mesh.",
                "INFO",
            )
        (self._terrain if kind_of(thing) == "TERRAIN" else self._implicit)(context, thing)
        self.layout.operator(GRIDRAY_OT_refresh_stand_in.bl_idname, icon="FILE_REFRESH")
        if kind_of(thing) == "IMPLICIT":
            self.layout.operator(GRIDRAY_OT_convert_to_mesh.bl_idname, icon="MESH_DATA")

    def _terrain(self, context: bpy.types.Context, thing: bpy.types.Object) -> None:
        ours = thing.gridray.terrain
        draw_list(self.layout, thing, "files")
        others = ours.color_image, ours.theme_map, ours.tint_file * (ours.tint == "FILE")
        for path in (*(each.filepath for each in ours.files), *others):
            if path and not resolve(path, thing).exists():
                paragraph(self.layout, context, f"{path} was not found.", "ERROR")
        self.props(
            ours,
            "exaggeration",
            "cell_size",
            "memory",
            "color_image",
            *["stretch"] * bool(ours.color_image),
        )

    def _implicit(self, context: bpy.types.Context, thing: bpy.types.Object) -> None:
        ours, sources = thing.gridray.implicit, Sources(context.scene, None)
        self.props(ours, "source")
        if ours.source == "FREE_FORM":
            if quadric := draw_list(self.layout, thing, "quadrics"):
                more = (
                    ("join", "strength")[: 1 + (quadric.join == "NEW")]
                    if ours.active_quadric
                    else ()
                )
                place = () if quadric.handle else ("location", "rotation", "scale")
                self.props(quadric, "shape", *more, "handle", *place)
            self.layout.operator(GRIDRAY_OT_add_handles.bl_idname, icon="EMPTY_AXIS")
        elif ours.source == "PARTS":
            self.layout.menu(GRIDRAY_MT_parts.__name__, text="Add Part", icon="ADD")
        elif ours.source == "SHAPE_TEXTURE":
            self.props(
                ours,
                "height_map",
                "carrier",
                "radius",
                *["length"] * (ours.carrier != "SPHERE"),
                "height",
            )
        elif ours.source == "TEXT":
            self.layout.template_ID(ours, "text", new="text.new", open="text.open")
        else:
            self.props(ours, "filepath")
        try:
            export_implicit(
                thing, sources, lambda text: paragraph(self.layout, context, text, "INFO")
            )
            used = (
                translation_of(thing, sources).used
                if ours.source in ("FILE", "TEXT")
                else frozenset()
            )
        except GridrayError as error:
            box = self.layout.box()
            box.alert = True
            paragraph(box, context, str(error), "ERROR")
            return
        column = self.props(ours, *("time", "use_scene_time") * (0 in used))
        for number in sorted(used - {0}):
            column.prop(ours, "parameters", index=number - 1, text=f"a[{number}]")


class _Part(_Animated):
    bl_parent_id = "GRIDRAY_PT_object"
    bl_options = {"DEFAULT_CLOSED"}
    kind = "IMPLICIT"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return kind_of(context.object) == cls.kind


class GRIDRAY_PT_map(_Part, bpy.types.Panel):
    bl_label = "Map"
    kind = "TERRAIN"

    def draw(self, context: bpy.types.Context) -> None:
        if ground := cached_elevation(context.object):
            where, (rows, columns) = ground.georeference, ground.heights.shape
            system = (
                where.system.label
                if where and where.system.kind != "unknown"
                else "no coordinate system"
            )
            size = "{:,} x {:,} cells of {:.4g} x {:.4g} m".format(columns, rows, *ground.spacing)
            paragraph(self.layout, context, f"{size}, in {system}", "GRID")
        stored = Stored.of(context.scene)
        if stored.x is None or stored.y is None:
            origin = "The scene has no map origin."
        elif stored.longitude is None or stored.latitude is None:
            origin = f"Map origin: {stored.x:.2f}, {stored.y:.2f}"
        else:
            origin = f"Map origin: longitude {stored.longitude:.5f}, latitude {stored.latitude:.5f}"
        named = "an equirectangular map" if "+proj=eqc" in stored.system else stored.system[:100]
        paragraph(self.layout, context, origin + f", in {named}" * bool(named), "WORLD")
        buttons = self.layout.column(align=True)
        buttons.operator(GRIDRAY_OT_place_cursor.bl_idname, icon="PIVOT_CURSOR")
        buttons.operator(GRIDRAY_OT_add_features.bl_idname, icon="CURVE_PATH")
        buttons.operator(GRIDRAY_OT_place_terrain.bl_idname, icon="OBJECT_ORIGIN")
        buttons.operator(GRIDRAY_OT_clear_map_origin.bl_idname, icon="X")
        self.props(
            context.object.gridray.terrain,
            "coordinate_system",
            "value_kind",
            "zeros",
            "reproject_to",
        )


class GRIDRAY_PT_tint(_Part, bpy.types.Panel):
    bl_label = "Tint and Water"
    kind = "TERRAIN"

    def draw(self, context: bpy.types.Context) -> None:
        ours = context.object.gridray.terrain
        self.props(ours, "tint", *["tint_file"] * (ours.tint == "FILE"))
        if ours.tint == "STOPS":
            draw_list(self.layout, context.object, "stops")
        self.props(ours, "use_water")
        self.props(ours, "water_level").active = ours.use_water


class GRIDRAY_PT_themes(_Part, bpy.types.Panel):
    bl_label = "Thematic Texture"
    kind = "TERRAIN"

    def draw(self, context: bpy.types.Context) -> None:
        ours = context.object.gridray.terrain
        is_drawn = has_polygons(ours.theme_map)
        self.props(ours, "theme_map", *["theme_property"] * is_drawn, "border_drift")
        if theme := draw_list(self.layout, context.object, "themes"):
            self.props(theme, *["value"] * is_drawn, "texture", "size", "use_straight", "flow")
            self.props(theme, "wander", "crookedness", "blend", "strip_width")
            self.props(theme, "strip_color", "strip_beside").active = theme.strip_width > 0


class GRIDRAY_PT_bounds(_Part, bpy.types.Panel):
    bl_label = "Bounds and Surface"

    def draw(self, context: bpy.types.Context) -> None:
        ours = context.object.gridray.implicit
        bounds = ("bounds_min", "bounds_max") * (ours.source != "PARTS")
        self.props(ours, *bounds, "roots", *["steps"] * (ours.roots == "STEPS"))


class GRIDRAY_PT_morph(_Part, bpy.types.Panel):
    bl_label = "Metamorphosis"

    def draw(self, context: bpy.types.Context) -> None:
        self.props(context.object.gridray.implicit, "morph_target", "morph", "use_even_morph")


class GRIDRAY_PT_part(_Animated, bpy.types.Panel):
    bl_label = "Gridray Part"
    bl_parent_id = "DATA_PT_context_mesh"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        thing = context.object
        return bool(thing and kind_of(thing) == "MESH" and model_above(thing))

    def draw(self, context: bpy.types.Context) -> None:
        thing, ours = context.object, context.object.gridray.part
        self.props(ours, "shape", *["thickness"] * (ours.shape == "TORUS"))
        if ours.shape != "NONE":
            self.props(ours, "operation", "blend", "order")
            self.props(thing, *["color"] * (not thing.active_material))
        self.layout.menu(GRIDRAY_MT_parts.__name__, text="Add Part", icon="ADD")


class GRIDRAY_PT_metaball(_Animated, bpy.types.Panel):
    bl_label = "Gridray"
    bl_context = "data"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(super().poll(context) and context.object and context.object.type == "META")

    def draw(self, context: bpy.types.Context) -> None:
        name = family_name(context.object)
        family = (t for t in context.scene.objects if t.type == "META" and family_name(t) == name)
        self.props(
            min(family, key=lambda t: t.name, default=context.object).gridray, "use_true_surface"
        )


class GRIDRAY_PT_haze(_Animated, bpy.types.Panel):
    bl_label = "Haze"
    bl_context = "world"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(super().poll(context) and context.world)

    def draw_header(self, context: bpy.types.Context) -> None:
        self.layout.prop(context.world.gridray, "use_haze", text="")

    def draw(self, context: bpy.types.Context) -> None:
        ours = context.world.gridray
        names = (name for name in type(ours).__annotations__ if name != "use_haze")
        self.props(ours, *names).active = ours.use_haze


register, unregister = bpy.utils.register_classes_factory(
    [
        GRIDRAY_PT_mesh, GRIDRAY_PT_object, GRIDRAY_PT_map, GRIDRAY_PT_tint, GRIDRAY_PT_themes,
        GRIDRAY_PT_bounds, GRIDRAY_PT_morph, GRIDRAY_PT_part, GRIDRAY_PT_metaball, GRIDRAY_PT_haze,
    ]
)  # fmt: skip
