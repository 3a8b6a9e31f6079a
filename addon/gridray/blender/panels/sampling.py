"""The lighting, and Sampling."""

import bpy

from .base import Closed, RenderPanel, cycles_props
from .overrides import GRIDRAY_OT_follow_cycles, draw_presets, overridden, setting


class GRIDRAY_PT_render(RenderPanel, bpy.types.Panel):
    bl_label = "Gridray"
    bl_options = {"HIDE_HEADER"}

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        for name in ("lighting", "device"):
            column.prop(context.scene.gridray, name)
        draw_presets(self.layout)
        if count := len(overridden(context.scene)):
            row = self.layout.row()
            row.label(text=f"{count} overridden")
            row.operator(GRIDRAY_OT_follow_cycles.bl_idname, icon="LOOP_BACK")


class GRIDRAY_PT_sampling(RenderPanel, bpy.types.Panel):
    bl_label = "Sampling"

    def draw(self, _: bpy.types.Context) -> None:
        """It only holds the next three."""


class _Samples(RenderPanel):
    bl_parent_id = "GRIDRAY_PT_sampling"
    prefix = ""

    def draw(self, context: bpy.types.Context) -> None:
        setting(self.column(), context, f"{self.prefix}noise_threshold")
        column = self.column().column(align=True)
        for name in ("samples", "min_samples"):
            setting(column, context, self.prefix + name)
        if not self.prefix:
            setting(column, context, "time_limit")
            setting(self.column(), context, "use_temporal_denoising")


class _Denoise(Closed, RenderPanel):
    bl_label = "Denoise"
    prefix = ""

    def draw_header(self, context: bpy.types.Context) -> None:
        setting(self.layout, context, f"use_{self.prefix}denoising", text="")

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        column.active = getattr(context.scene.gridray, f"use_{self.prefix}denoising")
        setting(column, context, f"{self.prefix}denoising_quality")


class GRIDRAY_PT_viewport_samples(_Samples, bpy.types.Panel):
    bl_label = "Viewport"
    prefix = "viewport_"


class GRIDRAY_PT_viewport_denoise(_Denoise, bpy.types.Panel):
    bl_parent_id = "GRIDRAY_PT_viewport_samples"
    prefix = "viewport_"


class GRIDRAY_PT_render_samples(_Samples, bpy.types.Panel):
    bl_label = "Render"


class GRIDRAY_PT_render_denoise(_Denoise, bpy.types.Panel):
    bl_parent_id = "GRIDRAY_PT_render_samples"


class GRIDRAY_PT_sampling_advanced(Closed, RenderPanel, bpy.types.Panel):
    bl_label = "Advanced"
    bl_parent_id = "GRIDRAY_PT_sampling"

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        setting(
            setting(column, context, "seed"), context, "use_animated_seed", text="", icon="TIME"
        )
        if any(layer.samples for layer in context.scene.view_layers):
            cycles_props(column, context.scene, use_layer_samples="")


register, unregister = bpy.utils.register_classes_factory(
    [
        GRIDRAY_PT_render,
        GRIDRAY_PT_sampling,
        GRIDRAY_PT_viewport_samples,
        GRIDRAY_PT_viewport_denoise,
        GRIDRAY_PT_render_samples,
        GRIDRAY_PT_render_denoise,
        GRIDRAY_PT_sampling_advanced,
    ]
)
