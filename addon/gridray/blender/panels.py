"""Gridray's settings in the Properties editor, and Blender's own panels for what it honours."""

from collections.abc import Iterator

import bpy

from .passes import switches

_ENGINE = "GRIDRAY"
# Besides those that Blender shows for every external engine.
_BORROWED = (
    "DATA_PT_EEVEE_light",
    "EEVEE_MATERIAL_PT_context_material",
    "EEVEE_MATERIAL_PT_surface",
    "EEVEE_WORLD_PT_surface",
    "EEVEE_WORLD_PT_mist",
)


class _Panel:
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(context.engine == _ENGINE)


class GRIDRAY_PT_render(_Panel, bpy.types.Panel):
    bl_label = "Gridray"
    bl_context = "render"

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split = True
        self.layout.use_property_decorate = False
        for name in type(context.scene.gridray).__annotations__:
            self.layout.prop(context.scene.gridray, name)
        self.layout.prop(context.scene.render, "filter_size")
        self.layout.prop(context.scene.render, "film_transparent", text="Transparent Film")
        self.layout.prop(context.scene.render, "use_persistent_data")


class GRIDRAY_PT_passes(_Panel, bpy.types.Panel):
    bl_label = "Passes"
    bl_context = "view_layer"

    def draw(self, context: bpy.types.Context) -> None:
        layer = context.view_layer
        for switch in switches():
            owner, _, name = switch.rpartition(".")
            self.layout.prop(getattr(layer, owner) if owner else layer, name)
        self.layout.prop(layer, "material_override")


def _blenders_panels() -> Iterator[set[str]]:
    """The set of engines of each."""
    for panel in bpy.types.Panel.__subclasses__():
        engines: set[str] = getattr(panel, "COMPAT_ENGINES", set())
        is_shared = "BLENDER_RENDER" in engines and panel.__name__ != "DATA_PT_light"
        if is_shared or panel.__name__ in _BORROWED:
            yield engines


_register, _unregister = bpy.utils.register_classes_factory([GRIDRAY_PT_render, GRIDRAY_PT_passes])


def register() -> None:
    _register()
    for engines in _blenders_panels():
        engines.add(_ENGINE)


def unregister() -> None:
    for engines in _blenders_panels():
        engines.discard(_ENGINE)
    _unregister()
