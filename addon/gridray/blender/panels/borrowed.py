"""Blender's own panels, for what Gridray honours."""

from collections.abc import Iterator

import bpy

from ..engine_names import ENGINE

# Besides those that Blender offers to every external engine.
_ALSO = {
    "DATA_PT_camera_dof", "DATA_PT_camera_dof_aperture", "DATA_PT_EEVEE_light",
    "NODE_DATA_PT_EEVEE_light", "MATERIAL_PT_preview", "EEVEE_MATERIAL_PT_context_material",
    "EEVEE_MATERIAL_PT_surface", "EEVEE_WORLD_PT_surface", "EEVEE_WORLD_PT_mist",
    "EEVEE_MATERIAL_PT_displacement", "EEVEE_MATERIAL_PT_volume", "EEVEE_WORLD_PT_volume",
}  # fmt: skip
# How the names start of those that it offers, but that do nothing here or that others replace.
_BUT = ("OBJECT_PT_shading", "RENDER_PT_simplify")
_REPLACED = {"DATA_PT_light", "NODE_DATA_PT_light"}


def _engine_sets() -> Iterator[set[str]]:
    for panel in bpy.types.Panel.__subclasses__():
        name, engines = panel.__name__, getattr(panel, "COMPAT_ENGINES", set[str]())
        is_idle = name in _REPLACED or name.startswith(_BUT)
        if name in _ALSO or ("BLENDER_RENDER" in engines and not is_idle):
            yield engines


def register() -> None:
    for engines in _engine_sets():
        engines.add(ENGINE)


def unregister() -> None:
    for engines in _engine_sets():
        engines.discard(ENGINE)
