"""Render Properties > Bake, with the settings that Cycles uses."""

import bpy

from .base import Closed, RenderPanel, paragraph

_LIT_KINDS = ("COMBINED", "DIFFUSE", "GLOSSY", "TRANSMISSION")


class GRIDRAY_PT_bake(Closed, RenderPanel, bpy.types.Panel):
    bl_label = "Bake"

    def draw(self, context: bpy.types.Context) -> None:
        column, cycles = self.column(), getattr(context.scene, "cycles", None)
        if not cycles:
            column.operator_menu_enum("object.bake", "type", icon="RENDER_STILL")
            paragraph(
                column, context, "Enable Cycles' add-on to keep the type in the file.", "INFO"
            )
            return
        column.operator("object.bake", icon="RENDER_STILL").type = cycles.bake_type
        column.prop(cycles, "bake_type")
        if cycles.bake_type in _LIT_KINDS:
            column.prop(context.scene.render.bake, "view_from")


class _Part(RenderPanel):
    bl_parent_id = "GRIDRAY_PT_bake"

    def settings(self, context: bpy.types.Context, heading: str, *names: str) -> bpy.types.UILayout:
        column = self.column(heading)
        for name in names:
            column.prop(context.scene.render.bake, name)
        return column


class GRIDRAY_PT_bake_influence(_Part, bpy.types.Panel):
    bl_label = "Influence"

    def draw(self, context: bpy.types.Context) -> None:
        kind = getattr(getattr(context.scene, "cycles", None), "bake_type", "COMBINED")
        if kind == "NORMAL":
            self.settings(context, "", "normal_space", "normal_r", "normal_g", "normal_b")
        elif kind in _LIT_KINDS:
            self.settings(context, "Lighting", "use_pass_direct", "use_pass_indirect")
            parts = (
                ("diffuse", "glossy", "transmission", "emit") if kind == "COMBINED" else ("color",)
            )
            self.settings(context, "Contributions", *(f"use_pass_{part}" for part in parts))


class GRIDRAY_PT_bake_source(Closed, _Part, bpy.types.Panel):
    bl_label = "Selected to Active"

    def draw_header(self, context: bpy.types.Context) -> None:
        self.layout.prop(context.scene.render.bake, "use_selected_to_active", text="")

    def draw(self, context: bpy.types.Context) -> None:
        bake = context.scene.render.bake
        self.layout.active = bake.use_selected_to_active
        cage = ["cage_object"] * bake.use_cage
        self.settings(context, "", "use_cage", *cage, "cage_extrusion", "max_ray_distance")


class GRIDRAY_PT_bake_output(_Part, bpy.types.Panel):
    bl_label = "Output"

    def draw(self, context: bpy.types.Context) -> None:
        is_image = context.scene.render.bake.target == "IMAGE_TEXTURES"
        self.settings(context, "", "target", *["use_clear", "margin_type", "margin"] * is_image)


register, unregister = bpy.utils.register_classes_factory(
    [GRIDRAY_PT_bake, GRIDRAY_PT_bake_influence, GRIDRAY_PT_bake_source, GRIDRAY_PT_bake_output]
)
