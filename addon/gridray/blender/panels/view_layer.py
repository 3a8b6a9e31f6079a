"""View Layer Properties."""

import bpy

from ...tracer.integrators import INTEGRATORS
from ..passes import switches
from .base import Panel, cycles_props


class _Passes(Panel):
    bl_context = "view_layer"
    bl_parent_id = "GRIDRAY_PT_passes"


class GRIDRAY_PT_passes(Panel, bpy.types.Panel):
    bl_label = "Passes"
    bl_context = "view_layer"

    def draw(self, _: bpy.types.Context) -> None:
        """It only holds the next five."""


class GRIDRAY_PT_data_passes(_Passes, bpy.types.Panel):
    bl_label = "Data"

    def draw(self, context: bpy.types.Context) -> None:
        layer, column = context.view_layer, self.column("Include")
        for name in ("combined", "z", "mist", "position", "normal", "vector", "uv"):
            column.prop(layer, f"use_pass_{name}")
        is_asked_by_cycles = getattr(
            getattr(layer, "cycles", None), "denoising_store_passes", False
        )
        if is_asked_by_cycles:
            column.prop(layer.cycles, "denoising_store_passes", text="Denoising Data")
        else:
            column.prop(layer.gridray, "use_pass_denoising")
        column = self.column("Indexes")
        for name in ("object_index", "material_index"):
            column.prop(layer, f"use_pass_{name}")
        column = self.column("Debug")
        for name in ("steps", "tests"):
            column.prop(layer.gridray, f"use_pass_{name}")
        cycles_props(column, layer, pass_debug_sample_count="Sample Count")
        self.column().prop(layer, "pass_alpha_threshold")


class GRIDRAY_PT_light_passes(_Passes, bpy.types.Panel):
    bl_label = "Light"

    def draw(self, context: bpy.types.Context) -> None:
        layer, missing = (
            context.view_layer,
            INTEGRATORS[context.scene.gridray.lighting].missing_passes,
        )

        def switch(column: bpy.types.UILayout, name: str, label: str) -> None:
            if found := switches(layer).get(name):
                row = column.row()
                row.active = name not in missing
                row.prop(*found, text=label)

        for kind in ("Diffuse", "Glossy", "Transmission", "Volume"):
            column = self.column(kind)
            for part in ("Direct", "Indirect", "Color"):
                switch(column, f"{kind} {part}", part)
        column = self.column("Other")
        for name in ("Emission", "Environment", "Ambient Occlusion", "Shadow Catcher"):
            switch(column, name, name)
        row = self.column().row()
        row.active = context.scene.gridray.use_denoising and not missing
        row.prop(layer.gridray, "use_denoised_passes")
        if layer.use_pass_ambient_occlusion and (world := context.scene.world):
            self.column().prop(world.light_settings, "distance", text="AO Distance")


class GRIDRAY_PT_cryptomatte(_Passes, bpy.types.Panel):
    bl_label = "Cryptomatte"

    def draw(self, context: bpy.types.Context) -> None:
        layer, column = context.view_layer, self.column()
        for kind in ("Object", "Material", "Asset"):
            column.prop(layer, f"use_pass_cryptomatte_{kind.lower()}", text=kind)
        column.prop(layer, "pass_cryptomatte_depth", text="Levels")


class GRIDRAY_PT_aovs(_Passes, bpy.types.Panel):
    bl_label = "Shader AOV"

    def draw(self, context: bpy.types.Context) -> None:
        layer, row = context.view_layer, self.layout.row()
        row.template_list(
            "VIEWLAYER_UL_aov", "aovs", layer, "aovs", layer, "active_aov_index", rows=3
        )
        buttons = row.column(align=True)
        buttons.operator("scene.view_layer_add_aov", icon="ADD", text="")
        buttons.operator("scene.view_layer_remove_aov", icon="REMOVE", text="")


class GRIDRAY_PT_light_groups(_Passes, bpy.types.Panel):
    bl_label = "Light Groups"

    def draw(self, context: bpy.types.Context) -> None:
        layer, row = context.view_layer, self.layout.row()
        row.active = not INTEGRATORS[context.scene.gridray.lighting].missing_passes
        row.template_list(
            "UI_UL_list",
            "lightgroups",
            layer,
            "lightgroups",
            layer,
            "active_lightgroup_index",
            rows=3,
        )
        buttons = row.column(align=True)
        buttons.operator("scene.view_layer_add_lightgroup", icon="ADD", text="")
        buttons.operator("scene.view_layer_remove_lightgroup", icon="REMOVE", text="")


class GRIDRAY_PT_filter(Panel, bpy.types.Panel):
    bl_label = "Filter"
    bl_context = "view_layer"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column("Include")
        column.prop(context.view_layer, "use_sky", text="Environment")
        column.prop(context.view_layer, "use_solid", text="Surfaces")
        column.prop(context.view_layer, "use_strand", text="Curves")
        column.prop(context.view_layer, "use_volumes", text="Volumes")
        column = self.column("Use")
        column.prop(context.view_layer, "use_motion_blur", text="Motion Blur")
        cycles_props(column, context.view_layer, use_denoising="Denoising")


class GRIDRAY_PT_override(Panel, bpy.types.Panel):
    bl_label = "Override"
    bl_context = "view_layer"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        column.prop(context.view_layer, "material_override")
        column.prop(context.view_layer, "world_override")
        column.prop(context.view_layer, "samples")


register, unregister = bpy.utils.register_classes_factory(
    [
        GRIDRAY_PT_passes,
        GRIDRAY_PT_data_passes,
        GRIDRAY_PT_light_passes,
        GRIDRAY_PT_cryptomatte,
        GRIDRAY_PT_aovs,
        GRIDRAY_PT_light_groups,
        GRIDRAY_PT_filter,
        GRIDRAY_PT_override,
    ]
)
