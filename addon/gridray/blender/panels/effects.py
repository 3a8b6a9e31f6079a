"""Motion blur, panoramas, light linking and the world's preview."""

import bpy

from .base import Panel, cycles_props

# How the names of each panorama's settings start.
_OF_PANORAMAS = {
    "EQUIRECTANGULAR": ("latitude_", "longitude_"),
    "FISHEYE_EQUIDISTANT": ("fisheye_fov",),
    "FISHEYE_EQUISOLID": ("fisheye_fov", "fisheye_lens"),
    "FISHEYE_LENS_POLYNOMIAL": ("fisheye_fov", "fisheye_polynomial_"),
    "CENTRAL_CYLINDRICAL": ("central_cylindrical_",),
}


class GRIDRAY_PT_motion_blur(Panel, bpy.types.Panel):
    bl_label = "Motion Blur"
    bl_context = "render"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_header(self, context: bpy.types.Context) -> None:
        self.layout.prop(context.scene.render, "use_motion_blur", text="")

    def draw(self, context: bpy.types.Context) -> None:
        render, column = context.scene.render, self.column()
        column.active = render.use_motion_blur
        column.prop(render, "motion_blur_position", text="Position")
        column.prop(render, "motion_blur_shutter")
        cycles_props(
            column,
            context.scene,
            rolling_shutter_type="Rolling Shutter",
            rolling_shutter_duration="Duration",
        )
        column.template_curve_mapping(render, "motion_blur_shutter_curve")


class GRIDRAY_PT_object_blur(Panel, bpy.types.Panel):
    bl_label = "Motion Blur"
    bl_context = "object"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        has_settings = hasattr(context.object, "cycles") and context.object.type != "LIGHT"
        return super().poll(context) and has_settings and context.scene.render.use_motion_blur

    def draw_header(self, context: bpy.types.Context) -> None:
        self.layout.prop(context.object.cycles, "use_motion_blur", text="")

    def draw(self, context: bpy.types.Context) -> None:
        cycles, column = context.object.cycles, self.column()
        column.active = cycles.use_motion_blur
        column.prop(cycles, "motion_steps", text="Steps")
        if context.object.type != "CAMERA":
            column.prop(cycles, "use_deform_motion", text="Deformation")


class GRIDRAY_PT_panorama(Panel, bpy.types.Panel):
    bl_label = "Panorama"
    bl_parent_id = "DATA_PT_lens"
    bl_options = {"HIDE_HEADER"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and context.camera.type == "PANO"

    def draw(self, context: bpy.types.Context) -> None:
        camera, column = context.camera, self.column()
        column.prop(camera, "panorama_type")
        for setting in camera.bl_rna.properties:
            if setting.identifier.startswith(_OF_PANORAMAS.get(camera.panorama_type, ())):
                column.prop(camera, setting.identifier)


class GRIDRAY_PT_linking(Panel, bpy.types.Panel):
    bl_label = "Light Linking"
    bl_context = "object"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and bool(context.object)

    def draw(self, context: bpy.types.Context) -> None:
        linking, column = context.object.light_linking, self.column()
        roles = {"receiver": "Shines On", "blocker": "Shaded By"}
        for role in list(roles)[: 2 if context.object.type == "LIGHT" else 1]:
            name, new = f"{role}_collection", f"object.light_linking_{role}_collection_new"
            column.label(text=roles[role])
            column.template_ID(linking, name, new=new)
            if getattr(linking, name):
                row = column.row()
                row.template_light_linking_collection(row, linking, name)
                row.operator("object.light_linking_unlink_from_collection", icon="REMOVE", text="")


class GRIDRAY_PT_world_preview(Panel, bpy.types.Panel):
    bl_label = "Preview"
    bl_context = "world"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and bool(getattr(context, "world", None))

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.template_preview(context.world)


register, unregister = bpy.utils.register_classes_factory(
    [
        GRIDRAY_PT_motion_blur,
        GRIDRAY_PT_object_blur,
        GRIDRAY_PT_panorama,
        GRIDRAY_PT_linking,
        GRIDRAY_PT_world_preview,
    ]
)
