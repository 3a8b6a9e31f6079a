"""Gridray's settings in the Properties editor."""

import bpy


class GRIDRAY_PT_render(bpy.types.Panel):
    bl_label = "Gridray"
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    bl_context = "render"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(context.engine == "GRIDRAY")

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split = True
        for name in context.scene.gridray.__annotations__:
            self.layout.prop(context.scene.gridray, name)
        self.layout.prop(context.scene.render, "film_transparent")


register, unregister = bpy.utils.register_classes_factory([GRIDRAY_PT_render])
