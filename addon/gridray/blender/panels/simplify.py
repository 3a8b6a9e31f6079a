"""Simplify. Blender's own panel was registered first, and so would sit above Gridray's."""

import bpy

from .base import Closed, Panel, cycles_props


class _Copy(Panel):
    """It has the content of Blender's panel of the same name."""

    def draw(self, context: bpy.types.Context) -> None:
        getattr(bpy.types, type(self).__name__.replace("GRIDRAY", "RENDER")).draw(self, context)


class GRIDRAY_PT_simplify(_Copy, bpy.types.Panel):
    bl_label = "Simplify"
    bl_context = "render"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_header(self, context: bpy.types.Context) -> None:
        self.layout.prop(context.scene.render, "use_simplify", text="")


class GRIDRAY_PT_simplify_viewport(_Copy, bpy.types.Panel):
    bl_label = "Viewport"
    bl_parent_id = "GRIDRAY_PT_simplify"

    def draw(self, context: bpy.types.Context) -> None:
        super().draw(context)
        cycles_props(
            self.column(),
            context.scene,
            texture_resolution="Texture Resolution",
            texture_limit="Texture Limit",
        )


class GRIDRAY_PT_simplify_render(_Copy, bpy.types.Panel):
    bl_label = "Render"
    bl_parent_id = "GRIDRAY_PT_simplify"

    def draw(self, context: bpy.types.Context) -> None:
        super().draw(context)
        cycles_props(
            self.column(),
            context.scene,
            texture_resolution_render="Texture Resolution",
            texture_limit_render="Texture Limit",
        )


class GRIDRAY_PT_simplify_culling(Closed, Panel, bpy.types.Panel):
    bl_label = "Culling"
    bl_parent_id = "GRIDRAY_PT_simplify"

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        column.active = context.scene.render.use_simplify
        cycles_props(
            column, context.scene,
            use_camera_cull="Camera Culling", camera_cull_margin="Margin",
            use_distance_cull="Distance Culling", distance_cull_margin="Distance",
        )  # fmt: skip


class GRIDRAY_PT_simplify_greasepencil(_Copy, bpy.types.Panel):
    bl_label = "Grease Pencil"
    bl_parent_id = "GRIDRAY_PT_simplify"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_header(self, context: bpy.types.Context) -> None:
        self.layout.prop(context.scene.render, "simplify_gpencil", text="")


register, unregister = bpy.utils.register_classes_factory(
    [
        GRIDRAY_PT_simplify, GRIDRAY_PT_simplify_viewport, GRIDRAY_PT_simplify_render,
        GRIDRAY_PT_simplify_culling, GRIDRAY_PT_simplify_greasepencil,
    ]
)  # fmt: skip
