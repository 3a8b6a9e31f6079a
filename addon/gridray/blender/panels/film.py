"""Film and Performance."""

import bpy

from .base import Closed, RenderPanel, cycles_props
from .overrides import setting


class GRIDRAY_PT_film(Closed, RenderPanel, bpy.types.Panel):
    bl_label = "Film"

    def draw(self, context: bpy.types.Context) -> None:
        cycles_props(self.column(), context.scene, film_exposure="")


class GRIDRAY_PT_pixel_filter(RenderPanel, bpy.types.Panel):
    bl_label = "Pixel Filter"
    bl_parent_id = "GRIDRAY_PT_film"

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        setting(column, context, "pixel_filter")
        if context.scene.gridray.pixel_filter != "BOX":
            setting(column, context, "filter_width")


class GRIDRAY_PT_transparent(RenderPanel, bpy.types.Panel):
    bl_label = "Transparent"
    bl_parent_id = "GRIDRAY_PT_film"

    def draw_header(self, context: bpy.types.Context) -> None:
        self.layout.prop(context.scene.render, "film_transparent", text="")

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        column.active = context.scene.render.film_transparent
        cycles_props(
            column, context.scene,
            film_transparent_glass="Transparent Glass", film_transparent_roughness="Roughness Threshold",
        )  # fmt: skip


class GRIDRAY_PT_performance(Closed, RenderPanel, bpy.types.Panel):
    bl_label = "Performance"

    def draw(self, context: bpy.types.Context) -> None:
        render, column = context.scene.render, self.column()
        column.prop(render, "threads_mode")
        row = column.row()
        row.enabled = render.threads_mode == "FIXED"
        row.prop(render, "threads")
        column.prop(render, "use_persistent_data")


class GRIDRAY_PT_advanced(Closed, RenderPanel, bpy.types.Panel):
    bl_label = "Advanced"
    bl_parent_id = "GRIDRAY_PT_performance"

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        for name in ("traversal", "grid_density", "heat_map"):
            column.prop(context.scene.gridray, name)


register, unregister = bpy.utils.register_classes_factory(
    [
        GRIDRAY_PT_film,
        GRIDRAY_PT_pixel_filter,
        GRIDRAY_PT_transparent,
        GRIDRAY_PT_performance,
        GRIDRAY_PT_advanced,
    ]
)
