"""Light Paths, Volumes and Subdivision."""

import bpy

from .base import Closed, RenderPanel, cycles_props
from .overrides import is_used, setting


class GRIDRAY_PT_light_paths(Closed, RenderPanel, bpy.types.Panel):
    bl_label = "Light Paths"

    def draw(self, _: bpy.types.Context) -> None:
        """It only holds the next four."""


class _Part(RenderPanel):
    bl_parent_id = "GRIDRAY_PT_light_paths"


class GRIDRAY_PT_bounces(_Part, bpy.types.Panel):
    bl_label = "Max Bounces"

    def draw(self, context: bpy.types.Context) -> None:
        setting(self.column(), context, "max_bounces")
        column = self.column().column(align=True)
        for kind in ("diffuse", "glossy", "transmission", "volume"):
            setting(column, context, f"{kind}_bounces")
        setting(self.column(), context, "transparent_bounces")


class GRIDRAY_PT_clamping(_Part, bpy.types.Panel):
    bl_label = "Clamping"

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column().column(align=True)
        for name in ("clamp_direct", "clamp_indirect"):
            setting(column, context, name)


class GRIDRAY_PT_caustics(_Part, bpy.types.Panel):
    bl_label = "Caustics"

    def draw(self, context: bpy.types.Context) -> None:
        setting(self.column(), context, "filter_glossy")
        column = self.column("Caustics")
        column.active = is_used(context, "caustics")
        cycles_props(
            column,
            context.scene,
            caustics_reflective="Reflective",
            caustics_refractive="Refractive",
        )


class GRIDRAY_PT_fast_gi(Closed, _Part, bpy.types.Panel):
    bl_label = "Fast GI Approximation"

    def draw_header(self, context: bpy.types.Context) -> None:
        setting(self.layout, context, "use_fast_gi", text="")

    def draw(self, context: bpy.types.Context) -> None:
        scene, column = context.scene, self.column()
        column.active = scene.gridray.use_fast_gi and is_used(context, "use_fast_gi")
        cycles_props(column, scene, fast_gi_method="Method")
        if scene.world:
            column.prop(scene.world.light_settings, "ao_factor", text="AO Factor")
            column.prop(scene.world.light_settings, "distance", text="AO Distance")
        bounces = column.column(align=True)
        cycles_props(
            bounces, scene, ao_bounces="Viewport Bounces", ao_bounces_render="Render Bounces"
        )


class GRIDRAY_PT_volumes(Closed, RenderPanel, bpy.types.Panel):
    bl_label = "Volumes"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and hasattr(
            getattr(context.scene, "cycles", None), "volume_step_rate"
        )

    def draw(self, context: bpy.types.Context) -> None:
        cycles_props(self.column(), context.scene, volume_biased="", volume_step_rate="Step Rate")


class GRIDRAY_PT_subdivision(Closed, RenderPanel, bpy.types.Panel):
    bl_label = "Subdivision"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and hasattr(context.scene, "cycles")

    def draw(self, context: bpy.types.Context) -> None:
        cycles_props(
            self.column(), context.scene,
            feature_set="", dicing_rate="Dicing Rate Render", preview_dicing_rate="Viewport",
            offscreen_dicing_scale="Offscreen Scale", max_subdivisions="", dicing_camera="",
        )  # fmt: skip


register, unregister = bpy.utils.register_classes_factory(
    [
        GRIDRAY_PT_light_paths,
        GRIDRAY_PT_bounces,
        GRIDRAY_PT_clamping,
        GRIDRAY_PT_caustics,
        GRIDRAY_PT_fast_gi,
        GRIDRAY_PT_volumes,
        GRIDRAY_PT_subdivision,
    ]
)
