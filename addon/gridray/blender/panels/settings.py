"""The settings that Gridray reads and Blender's own panels do not show."""

import bpy

from ..export import world as worlds
from ..export.visibility import SWITCHES
from ..passes import switches
from .base import Panel


class GRIDRAY_PT_render(Panel, bpy.types.Panel):
    bl_label = "Gridray"
    bl_context = "render"

    def draw(self, context: bpy.types.Context) -> None:
        ours = context.scene.gridray
        self.column().prop(ours, "lighting")
        self.column().prop(ours, "device")
        column = self.column().column(align=True)
        column.prop(ours, "samples")
        column.prop(ours, "viewport_samples", text="Viewport")
        self.column().prop(ours, "time_limit")


class _Part(Panel):
    bl_parent_id = "GRIDRAY_PT_render"


class GRIDRAY_PT_noise(_Part, bpy.types.Panel):
    bl_label = "Noise"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and context.scene.gridray.lighting != "WHITTED"

    def draw(self, context: bpy.types.Context) -> None:
        ours = context.scene.gridray
        if ours.lighting == "PHYSICAL":
            column = self.column("Denoise")
            column.prop(ours, "use_denoising", text="Render")
            column.prop(ours, "use_viewport_denoising", text="Viewport")
            row = column.row()
            row.active = ours.use_denoising
            row.prop(ours, "denoising_quality", text="Quality")
            self.column().prop(ours, "noise_threshold")
        column = self.column().column(align=True)
        column.prop(ours, "clamp_direct")
        column.prop(ours, "clamp_indirect", text="Indirect")
        for name in ("filter_glossy", "seed"):
            self.column().prop(ours, name)


class GRIDRAY_PT_bounces(_Part, bpy.types.Panel):
    bl_label = "Bounces"

    def draw(self, context: bpy.types.Context) -> None:
        ours = context.scene.gridray
        self.column().prop(ours, "max_bounces", text="Total")
        column = self.column()
        column.active = ours.lighting != "WHITTED"
        column.prop(ours, "diffuse_bounces", text="Diffuse")
        self.column().prop(ours, "transparent_bounces", text="Transparent")
        if cycles := getattr(context.scene, "cycles", None):
            self.column().prop(cycles, "volume_bounces", text="Volume")
            column = self.column("Caustics")
            column.active = ours.lighting != "WHITTED"
            column.prop(cycles, "caustics_reflective", text="Reflective")
            column.prop(cycles, "caustics_refractive", text="Refractive")


class GRIDRAY_PT_film(_Part, bpy.types.Panel):
    bl_label = "Film"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        column.prop(context.scene.render, "filter_size")
        column.prop(context.scene.render, "film_transparent")
        if cycles := getattr(context.scene, "cycles", None):
            glass = column.column()
            glass.active = context.scene.render.film_transparent
            glass.prop(cycles, "film_transparent_glass")
            glass.prop(cycles, "film_transparent_roughness", text="Up to Roughness")
            column.prop(cycles, "film_exposure")


class GRIDRAY_PT_performance(_Part, bpy.types.Panel):
    bl_label = "Performance"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        render, column = context.scene.render, self.column()
        column.prop(render, "use_persistent_data")
        if hasattr(cycles := getattr(context.scene, "cycles", None), "volume_step_rate"):
            column.prop(cycles, "volume_step_rate", text="Volume Step Rate")
        column.prop(render, "threads_mode")
        row = column.row()
        row.enabled = render.threads_mode == "FIXED"
        row.prop(render, "threads")


class GRIDRAY_PT_advanced(_Part, bpy.types.Panel):
    bl_label = "Advanced"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        for name in ("traversal", "grid_density", "heat_map"):
            column.prop(context.scene.gridray, name)


class GRIDRAY_PT_passes(Panel, bpy.types.Panel):
    bl_label = "Passes"
    bl_context = "view_layer"

    def draw(self, context: bpy.types.Context) -> None:
        layer, column = context.view_layer, self.column("Include")
        for owner, name in switches(layer):
            column.prop(owner, name)
        column = self.column()
        column.prop(layer, "pass_cryptomatte_depth")
        column.prop(layer, "pass_alpha_threshold")
        if world := context.scene.world:
            row = column.row()
            row.active = layer.use_pass_ambient_occlusion
            row.prop(world.light_settings, "distance", text="Occlusion Distance")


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
        column.prop(context.view_layer, "use_motion_blur", text="Motion Blur")


class GRIDRAY_PT_world_rays(Panel, bpy.types.Panel):
    bl_label = "Ray Visibility"
    bl_context = "world"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and hasattr(
            getattr(context, "world", None), "cycles_visibility"
        )

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column("Seen By")
        for name in worlds.SWITCHES:
            column.prop(context.world.cycles_visibility, name)


class GRIDRAY_PT_material(Panel, bpy.types.Panel):
    bl_label = "Settings"
    bl_context = "material"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and bool(getattr(context, "material", None))

    def draw(self, context: bpy.types.Context) -> None:
        column, cycles = self.column(), getattr(context.material, "cycles", None)
        column.prop(context.material, "pass_index")
        column.prop(context.material, "displacement_method", text="Displacement")
        if hasattr(cycles, "volume_step_rate"):
            column.prop(cycles, "volume_step_rate", text="Volume Step Rate")


class GRIDRAY_PT_override(Panel, bpy.types.Panel):
    bl_label = "Override"
    bl_context = "view_layer"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        column.prop(context.view_layer, "material_override")
        column.prop(context.view_layer, "world_override")


class GRIDRAY_PT_rays(Panel, bpy.types.Panel):
    bl_label = "Ray Visibility"
    bl_parent_id = "OBJECT_PT_visibility"

    def draw(self, context: bpy.types.Context) -> None:
        thing, column = context.object, self.column("Seen By")
        for name in SWITCHES:
            if (thing.type, name) != ("LIGHT", "visible_shadow"):
                column.prop(
                    thing, name, text=name.removeprefix("visible_").replace("_", " ").title()
                )
        if thing.type != "LIGHT":
            self.column("Mask").prop(thing, "is_shadow_catcher")


class GRIDRAY_PT_shadow(Panel, bpy.types.Panel):
    bl_label = "Shadow"
    bl_parent_id = "DATA_PT_EEVEE_light"
    bl_options = {"HIDE_HEADER"}

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        if context.light.type == "AREA":
            column.prop(context.light, "spread")
        column.prop(context.light, "use_shadow", text="Cast Shadow")
        if cycles := getattr(context.light, "cycles", None):
            column.prop(cycles, "use_multiple_importance_sampling", text="Multiple Importance")
            if context.light.type == "AREA":
                column.prop(cycles, "is_portal", text="Portal")


register, unregister = bpy.utils.register_classes_factory(
    [
        GRIDRAY_PT_render, GRIDRAY_PT_noise, GRIDRAY_PT_bounces, GRIDRAY_PT_film,
        GRIDRAY_PT_performance, GRIDRAY_PT_advanced, GRIDRAY_PT_passes, GRIDRAY_PT_filter,
        GRIDRAY_PT_override, GRIDRAY_PT_world_rays, GRIDRAY_PT_material, GRIDRAY_PT_rays,
        GRIDRAY_PT_shadow,
    ]
)  # fmt: skip
