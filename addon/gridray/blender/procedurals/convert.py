"""Convert to Mesh, for an implicit object."""

import bpy
from bpy.props import BoolProperty, IntProperty

from ...device import CpuDevice
from ...errors import GridrayError
from ...solids import MOST_RESOLUTION, RESOLUTION, mesh_of
from ..export.procedurals import kind_of
from ..export.procedurals.implicit import export_implicit
from ..export.procedurals.sources import Sources
from . import meshes, stand_in


class GRIDRAY_OT_convert_to_mesh(bpy.types.Operator):
    """Turn the model, as it is in this frame, into a closed mesh with its colors"""

    bl_idname = "gridray.convert_to_mesh"
    bl_label = "Convert to Mesh"
    bl_options = {"REGISTER", "UNDO"}
    __annotations__ = {
        "resolution": IntProperty(
            name="Resolution", default=RESOLUTION, min=8, max=MOST_RESOLUTION, soft_max=400,
            description="Cells along the longest side; thin parts get up to four times as many",
        ),
        "keep_original": BoolProperty(name="Keep Original", description="Convert a copy of the object"),
    }  # fmt: skip

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Select an implicit object, in Object Mode")
        thing = context.object
        return bool(
            thing and kind_of(thing) == "IMPLICIT" and not thing.library and thing.mode == "OBJECT"
        )

    def execute(self, context: bpy.types.Context) -> set[str]:
        thing, warnings = context.object, list[str]()
        try:
            shape, _ = export_implicit(thing, Sources(context.scene), warnings.append)
            surface = mesh_of(CpuDevice(), shape, self.resolution)
        except (GridrayError, MemoryError) as error:
            self.report({"ERROR"}, str(error) or "Memory ran out. Lower the resolution.")
            return {"CANCELLED"}
        for warning in warnings + surface.warnings:
            self.report({"WARNING"}, warning)
        mesh = bpy.data.meshes.new(thing.name)
        meshes.fill(
            mesh, meshes.moved(surface.positions, stand_in.applied(thing)), surface.triangles
        )
        meshes.colour(mesh, surface.colours)
        mesh.set_sharp_from_angle(angle=meshes.SHARP_ANGLE)
        for material in thing.data.materials:
            mesh.materials.append(material)
        if self.keep_original:
            original, thing = thing, thing.copy()
            for collection in original.users_collection:
                collection.objects.link(thing)
            original.select_set(False)
            thing.select_set(True)
            context.view_layer.objects.active = thing
        thing.data, thing.gridray.kind = mesh, "MESH"
        return {"FINISHED"}


def _in_convert_menu(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    if context.object and kind_of(context.object) == "IMPLICIT":
        menu.layout.operator(GRIDRAY_OT_convert_to_mesh.bl_idname, text="Mesh from Implicit")


def register() -> None:
    bpy.utils.register_class(GRIDRAY_OT_convert_to_mesh)
    bpy.types.VIEW3D_MT_object_convert.append(_in_convert_menu)


def unregister() -> None:
    bpy.types.VIEW3D_MT_object_convert.remove(_in_convert_menu)
    bpy.utils.unregister_class(GRIDRAY_OT_convert_to_mesh)
