"""A preview scene for a bare model: `gridray render MODEL.hf`."""

import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np
from mathutils import Vector
from numpy.typing import NDArray

from ...device import CpuDevice
from ...scene.models.implicit import Corner, Implicit
from ...solids import extent_of, fitted, mesh_of
from ...solids.meshing import NothingSolidError, Surface
from ..export.procedurals.implicit import export_implicit
from ..export.procedurals.sources import Sources
from ..procedurals.add_implicit import check_file
from ..procedurals.stand_in import new_object

_FRAMES = 96  # of a model that reads the time
_SAMPLES = 16  # which are enough with Denoise
_COARSE = 24  # cells along a mesh that only frames the model
_VIEW = Vector((0.55, -1.0, 0.6)).normalized()
_SUNS = [((-0.5, -0.7, 1.0), 3.0), ((1.0, -0.3, 0.5), 0.7)]  # toward each sun, and its strength
_FIELD_OF_VIEW = math.radians(28)


def _add(data: object, name: str, toward: Vector | None = None) -> bpy.types.Object:
    thing = bpy.data.objects.new(name, data)
    if toward:
        thing.rotation_euler = toward.to_track_quat("Z", "Y").to_euler()
    bpy.context.scene.collection.objects.link(thing)
    return thing


def _fit_bounds(
    thing: bpy.types.Object, scene: bpy.types.Scene, bounds: Sequence[Corner] | None
) -> list[Implicit]:
    """Set the object's bounds, and return its model at several times (once if it is static)."""
    ours, moments = thing.gridray.implicit, {}
    if bounds:
        ours.bounds_min, ours.bounds_max = bounds
    for frame in (_FRAMES, *range(_FRAMES - 11, 0, -12)):  # ends on frame 1
        scene.frame_set(frame)
        shape = export_implicit(thing, Sources(scene), lambda _: None)[0]
        moments[shape.parameters] = shape
    shapes = list(moments.values()) if bounds else fitted(CpuDevice(), list(moments.values()))
    ours.bounds_min, ours.bounds_max = shapes[0].low, shapes[0].high
    return shapes


def _coarse_meshes(shapes: Sequence[Implicit]) -> list[Surface]:
    meshes = []
    for shape in shapes:
        with suppress(NothingSolidError):
            meshes.append(mesh_of(CpuDevice(), shape, _COARSE))
    return meshes


def _radius(meshes: Sequence[Surface], box: NDArray[np.float64]) -> float:
    """Return the radius of a sphere around the box's centre that holds the solid.

    If the meshes may lack parts, the sphere holds the whole box.
    """
    centre, half = box.mean(axis=0), (box[1] - box[0]) / 2
    if not meshes or any(mesh.warnings for mesh in meshes):
        return float(np.linalg.norm(half))
    points = np.concatenate([mesh.positions for mesh in meshes])
    return 1.1 * float(max(half.max(), np.linalg.norm(points - centre, axis=1).max()))


def open_model(
    path: Path,
    parameters: Sequence[float] = (),
    bounds: Sequence[Corner] | None = None,
    up: str = "Z",
    quick: bool = False,
) -> list[str]:
    """Set a model on a floor, light it, and frame its whole animation. Return warnings."""
    check_file(path, parameters)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    model = new_object(bpy.context, path.stem, "IMPLICIT", 0.3)
    ours = model.gridray.implicit
    ours.filepath, ours.roots = str(path), "STEPS" if quick else "INTERVALS"
    ours.parameters[: len(parameters)] = parameters
    shapes = _fit_bounds(model, scene, bounds)
    box, moves = extent_of(CpuDevice(), shapes), len(shapes) > 1
    points = np.array([ours.bounds_min, ours.bounds_max]) if box is None else box
    meshes = _coarse_meshes(shapes)
    radius = _radius(meshes, points)
    if up == "Y":
        model.rotation_euler.x, points = math.pi / 2, points[:, [0, 2, 1]] * (1, -1, 1)
    centre = (points.min(axis=0) + points.max(axis=0)) / 2

    scene.frame_end = _FRAMES if moves else 1
    scene.render.resolution_x, scene.render.resolution_y = 1280, 720
    if cycles := getattr(scene, "cycles", None):
        cycles.samples = _SAMPLES
    scene.view_settings.view_transform = "Standard"
    scene.camera = _add(lens := bpy.data.cameras.new("Camera"), "Camera", _VIEW)
    scene.camera.location = Vector(centre) + _VIEW * (radius / math.sin(_FIELD_OF_VIEW / 2))
    lens.sensor_fit, lens.clip_start, lens.clip_end = "VERTICAL", radius / 100, radius * 1000
    lens.angle_y = _FIELD_OF_VIEW
    for source, strength in _SUNS:
        sun = _add(bpy.data.lights.new("Sun", "SUN"), "Sun", Vector(source)).data
        sun.energy, sun.angle, sun.use_shadow = strength * 0.7, 0.15, strength > 1
    scene.world = bpy.data.worlds.new("World")
    if not scene.world.node_tree:
        scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (0.26, 0.28, 0.32, 1)

    floor = _add(bpy.data.meshes.new("Floor"), "Floor")
    corners = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)]) * radius * 50
    floor.data.from_pydata(corners.tolist(), [], [(0, 1, 2, 3)])
    floor.location = (*centre[:2], points[:, 2].min() - radius * 0.002)
    hint = "Try other --parameters" if parameters else "Its parameters a[] are 0; try --parameters"
    warning = f'"{path.name}" has nothing solid within its bounds, or only thin parts. {hint} or --bounds.'
    return [] if meshes else [warning]
