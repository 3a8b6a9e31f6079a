"""The buttons of the Map panel, and the terrains that longitudes and latitudes can be found on."""

from collections.abc import Iterator
from dataclasses import replace

import bpy
import numpy as np
from bpy.props import FloatProperty
from mathutils import Matrix, Vector

from ...errors import GridrayError
from ...formats.elevation import Elevation
from ...formats.geo.projections import Floats
from ...formats.geo.systems import WGS_84, convert
from ...formats.vectors.grounding import points_on
from ..export.procedurals import kind_of
from ..export.procedurals.applied import applied_transform
from ..export.procedurals.sources import Sources, resolve
from ..export.procedurals.terrain import elevation_of, rules_of
from ..faults import describe
from . import map_origin, stand_in


def mapped_terrains(context: bpy.types.Context) -> Iterator[tuple[bpy.types.Object, Elevation]]:
    """Yield the terrains that have a coordinate system, with the active one first."""
    context.view_layer.update()
    things = [thing for thing in context.view_layer.objects if kind_of(thing) == "TERRAIN"]
    for thing in sorted(things, key=lambda thing: thing != context.object):
        if any(each.filepath for each in thing.gridray.terrain.files):
            ground = elevation_of(thing, Sources(context.scene))
            if ground.georeference and ground.georeference.system.kind != "unknown":
                yield thing, ground


def in_object(thing: bpy.types.Object, points: Floats) -> Floats:
    """Map points on a terrain's heights to where they are rendered, in the object's space."""
    ours, matrix = thing.gridray.terrain, applied_transform(thing.data)
    heights = np.maximum(points[:, 2], ours.water_level if ours.use_water else -np.inf)
    points = np.column_stack([points[:, :2], heights * ours.exaggeration])
    return points if matrix is None else points @ matrix[:3, :3].T + matrix[:3, 3]


class GRIDRAY_OT_place_cursor(bpy.types.Operator):
    """Put the 3D cursor on the ground at a longitude and latitude"""

    bl_idname = "gridray.place_cursor"
    bl_label = "Cursor to Coordinates"
    bl_options = {"UNDO"}
    __annotations__ = {
        "longitude": FloatProperty(
            name="Longitude",
            description="Degrees east; west is below 0",
            min=-360,
            max=360,
            precision=5,
        ),
        "latitude": FloatProperty(
            name="Latitude",
            description="Degrees north; south is below 0",
            min=-90,
            max=90,
            precision=5,
        ),
    }

    def invoke(self, context: bpy.types.Context, _: bpy.types.Event) -> set[str]:
        stored = map_origin.Stored.of(context.scene)
        if not (given := self.properties).longitude:
            given.longitude, given.latitude = stored.longitude or 0, stored.latitude or 0
        return set(context.window_manager.invoke_props_dialog(self))

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            context.scene.cursor.location = self._place(context)
        except (GridrayError, MemoryError) as error:
            self.report({"ERROR"}, describe(error, context.scene.name))
            return {"CANCELLED"}
        return {"FINISHED"}

    def _place(self, context: bpy.types.Context) -> Vector:
        place, named = (
            np.array([(self.longitude, self.latitude)]),
            "Longitude {:.5f}, latitude {:.5f}",
        )
        for thing, ground in mapped_terrains(context):
            if np.isfinite(found := points_on(ground, place, WGS_84)).all():
                return Matrix(thing.matrix_world) @ Vector(in_object(thing, found)[0])
        origin = map_origin.Stored.of(context.scene).origin(WGS_84)
        if origin and origin.system.kind != "unknown":
            x, y = origin.in_scene(*convert(self.longitude, self.latitude, WGS_84, origin.system))
            if np.isfinite(x):
                self.report(
                    {"WARNING"}, f"{named.format(*place[0])} is on no terrain, so its height is 0."
                )
                return Vector((float(x), float(y), 0))
        raise GridrayError(
            f"{named.format(*place[0])} is on no terrain that has a coordinate system. Check the "
            "numbers: west and south are below 0."
        )


class GRIDRAY_OT_place_terrain(bpy.types.Operator):
    """Move this terrain to where its coordinates lie from the scene's map origin"""

    bl_idname = "gridray.place_terrain"
    bl_label = "Place by Coordinates"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        thing = context.object
        return bool(
            thing and kind_of(thing) == "TERRAIN" and not thing.library and thing.mode == "OBJECT"
        )

    def execute(self, context: bpy.types.Context) -> set[str]:
        thing, scene = context.object, context.scene
        ours = thing.gridray.terrain
        files = tuple(resolve(each.filepath, thing) for each in ours.files if each.filepath)
        rules = replace(rules_of(ours), reproject="")
        try:
            found = map_origin.locate(files, rules, map_origin.Stored.of(scene), lambda _: None)
            map_origin.apply(found, thing, scene)
            if stand_in.is_stand_in(thing.data):
                stand_in.refresh(thing, scene)
        except (GridrayError, MemoryError) as error:
            self.report({"ERROR"}, describe(error, scene.name))
            return {"CANCELLED"}
        for note in found.notes:
            self.report({"WARNING"}, note)
        return {"FINISHED"} if found.placement else {"CANCELLED"}


class GRIDRAY_OT_clear_map_origin(bpy.types.Operator):
    """Forget the scene's map origin, for BlenderGIS too. The next terrain that is placed sets it"""

    bl_idname = "gridray.clear_map_origin"
    bl_label = "Clear Map Origin"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return not context.scene.library and any(
            key in context.scene for key in map_origin.KEYS[:3]
        )

    def execute(self, context: bpy.types.Context) -> set[str]:
        for key in map_origin.KEYS:
            context.scene.pop(key, None)
        return {"FINISHED"}


register, unregister = bpy.utils.register_classes_factory(
    [GRIDRAY_OT_place_cursor, GRIDRAY_OT_place_terrain, GRIDRAY_OT_clear_map_origin]
)
