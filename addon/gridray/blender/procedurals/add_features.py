"""File > Import > Tracks and Points: GPX and GeoJSON, laid on the scene's terrains."""

from dataclasses import dataclass

import bmesh
import bpy
import numpy as np
from bpy.props import FloatProperty, StringProperty

from ...errors import GridrayError
from ...formats.geo.projections import Floats
from ...formats.vectors import SUFFIXES, Features, read_features
from ...formats.vectors.grounding import lines_on, points_on
from ..faults import describe
from .map_tools import in_object, mapped_terrains
from .paths import given_file

MOST_POINTS = 5000  # each is an object
MOST_LINES = 100_000
_WIDTH = 1 / 400  # of the terrain's longer side, unless one is given
_MARKER_WIDTHS = 4
_RED = (0.8, 0.03, 0.02, 1)


@dataclass
class _Laid:
    """What lies on one terrain, in its object's space."""

    terrain: bpy.types.Object
    width: float
    lines: list[Floats]
    points: list[tuple[str, Floats]]


def _lay(context: bpy.types.Context, features: Features, width: float) -> list[_Laid]:
    laid, left = [], features.points
    for thing, ground in mapped_terrains(context):
        lines = [
            in_object(thing, line) for line in lines_on(ground, features.outlines, features.system)
        ]
        points = []
        if left:
            found = points_on(ground, np.concatenate([at for _, at in left]), features.system)
            pairs = list(zip(left, in_object(thing, found), strict=True))
            points = [(name, at) for (name, _), at in pairs if np.isfinite(at).all()]
            left = [point for point, at in pairs if not np.isfinite(at).all()]
        size = np.multiply(ground.heights.shape[::-1], ground.spacing)
        ends = in_object(
            thing, np.array([(0, 0, 0), (size.max(), 0, 0)])
        )  # it may have been scaled
        scale = float(np.linalg.norm(ends[1] - ends[0]) / size.max())
        laid.append(_Laid(thing, (width or _WIDTH * size.max()) * scale, lines, points))
    return laid


def _material(name: str) -> bpy.types.Material:
    material = bpy.data.materials.new(name)
    if not material.node_tree:
        material.use_nodes = True
    shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    material.diffuse_color = shader.inputs["Base Color"].default_value = _RED
    return material


def _curve(name: str, laid: _Laid) -> bpy.types.Curve:
    curve = bpy.data.curves.new(name, "CURVE")
    curve.dimensions, curve.bevel_depth, curve.bevel_resolution = "3D", laid.width / 2, 1
    curve.twist_mode = "Z_UP"
    for line in laid.lines:
        spline = curve.splines.new("POLY")
        spline.points.add(len(line) - 1)
        spline.points.foreach_set(
            "co", np.column_stack([line, np.ones(len(line))]).astype("f").ravel()
        )
    return curve


def _marker(name: str, laid: _Laid) -> bpy.types.Mesh:
    mesh, ball = bpy.data.meshes.new(name), bmesh.new()
    bmesh.ops.create_icosphere(ball, subdivisions=2, radius=laid.width * _MARKER_WIDTHS / 2)
    ball.to_mesh(mesh)
    ball.free()
    mesh.shade_smooth()
    return mesh


def _build(context: bpy.types.Context, name: str, everywhere: list[_Laid]) -> None:
    collection, material = bpy.data.collections.new(name), _material(name)
    for laid in everywhere:
        things = [bpy.data.objects.new(name, _curve(name, laid))] if laid.lines else []
        marker = _marker(name, laid) if laid.points else None
        for number, (label, place) in enumerate(laid.points, 1):
            label = label[:60].encode(errors="replace").decode().replace("\0", "")
            things.append(bpy.data.objects.new(label or f"{name} {number}", marker))
            things[-1].location = place
        for thing in things:
            if not thing.data.materials:
                thing.data.materials.append(material)
            thing.parent = laid.terrain
            collection.objects.link(thing)
    context.collection.children.link(collection)


class GRIDRAY_OT_add_features(bpy.types.Operator):
    """Lay the tracks and points of a GPX or GeoJSON file on the scene's terrains"""

    bl_idname = "gridray.add_features"
    bl_label = "Add Tracks and Points"
    bl_options = {"UNDO"}
    __annotations__ = {
        "filepath": StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE"}),
        "width": FloatProperty(
            name="Width",
            description="Of the tracks; 0 suits it to the terrain",
            min=0,
            max=1e7,
            unit="LENGTH",
        ),
        "filter_glob": StringProperty(
            default=";".join(f"*{each}" for each in SUFFIXES), options={"HIDDEN"}
        ),
    }

    def invoke(self, context: bpy.types.Context, _: bpy.types.Event) -> set[str]:
        if self.filepath:
            return self.execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        file = given_file(self.filepath)
        try:
            features = read_features(file)
            laid = _lay(context, features, self.width)
            points = sum(len(each.points) for each in laid)
            _check(str(file), bool(laid), points, sum(len(each.lines) for each in laid))
        except (GridrayError, MemoryError) as error:
            self.report({"ERROR"}, describe(error, context.scene.name))
            return {"CANCELLED"}
        _build(context, file.stem, laid)
        if missing := len(features.points) - points:
            self.report({"WARNING"}, f"{file.name}: {missing:,} of its points lie on no terrain.")
        if features.outlines and not any(each.lines for each in laid):
            self.report({"WARNING"}, f"{file.name}: its tracks lie on no terrain.")
        return {"FINISHED"}


def _check(name: str, has_ground: bool, points: int, lines: int) -> None:
    if not has_ground:
        raise GridrayError(
            f"{name} needs a terrain with a coordinate system to lie on. Add one first."
        )
    if not points + lines:
        raise GridrayError(
            f"{name} lies on none of the terrains. Check its area, and that longitudes come first."
        )
    if points > MOST_POINTS or lines > MOST_LINES:
        raise GridrayError(
            f"{name} has {points:,} points and {lines:,} lines on the terrain, and the limits are "
            f"{MOST_POINTS:,} and {MOST_LINES:,}. Import a part of it."
        )


def _in_import_menu(menu: bpy.types.Menu, _: bpy.types.Context) -> None:
    menu.layout.operator(
        GRIDRAY_OT_add_features.bl_idname, text="Tracks and Points (.gpx, .geojson)"
    )


def register() -> None:
    bpy.utils.register_class(GRIDRAY_OT_add_features)
    bpy.types.TOPBAR_MT_file_import.append(_in_import_menu)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_import.remove(_in_import_menu)
    bpy.utils.unregister_class(GRIDRAY_OT_add_features)
