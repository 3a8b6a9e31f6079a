"""Lets a new terrain be seen: the views' clipping, the scene's camera, and a sun."""

import math
from collections.abc import Iterator

import bpy
import numpy as np
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Euler, Matrix, Vector
from numpy.typing import NDArray

from ..export.arrays import read
from ..export.procedurals import kind_of

_FAR_CLIP = 4  # how far views and the camera see, in diagonals of the terrain
_DEPTH_RATIO = 1e5  # of a view's far clipping over its near one, which its depth buffer can hold
_NEAR = 3  # diagonals within which other terrains are framed with the new one
_MARGIN = 1.06
_MOST_POINTS = 2000  # of each terrain
_LOOK = Euler((math.radians(58), 0, 0))  # north, and 32 degrees down
_SUN = Euler((math.radians(60), 0, math.radians(-75)))  # 30 degrees high, in the west
_SUN_STRENGTH = 4.0
_FRAMED = "gridray_framed_at"  # on a camera: where it was put, which shows if it has been moved

Points = NDArray[np.float64]


def _points(context: bpy.types.Context, thing: bpy.types.Object) -> Points:
    """Return some of the stand-in's vertices in world space, or else its box's corners."""
    shown = thing.evaluated_get(context.evaluated_depsgraph_get())
    vertices = read(shown.data.vertices, "co", np.float32, 3)
    vertices = vertices if len(vertices) else np.array(shown.bound_box)
    extremes = vertices[[*vertices.argmin(axis=0), *vertices.argmax(axis=0)]]
    matrix = np.array(shown.matrix_world)
    some = np.concatenate([vertices[:: len(vertices) // _MOST_POINTS + 1], extremes])
    return np.asarray(some @ matrix[:3, :3].T + matrix[:3, 3])


def _middle(points: Points) -> Points:
    return np.asarray((points.min(axis=0) + points.max(axis=0)) / 2)


def _diagonal(points: Points) -> float:
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def widen_clipping(context: bpy.types.Context, thing: bpy.types.Object, frames_it: bool) -> None:
    points = _points(context, thing)
    far = _FAR_CLIP * _diagonal(points) + float(np.linalg.norm(points, axis=1).max())
    camera = context.scene.camera
    if camera and camera.type == "CAMERA" and not camera.data.library:
        camera.data.clip_end = max(camera.data.clip_end, far)
    for area in (
        area for screen in bpy.data.screens for area in screen.areas if area.type == "VIEW_3D"
    ):
        view = area.spaces.active
        if view.clip_end < far:
            view.clip_end, view.clip_start = far, max(view.clip_start, far / _DEPTH_RATIO)
        if frames_it and view.region_3d:
            view.region_3d.view_location = _middle(points)
            view.region_3d.view_distance = _diagonal(points)


def frame_and_light(context: bpy.types.Context, thing: bpy.types.Object) -> Iterator[str]:
    """Aim the camera and add a sun if needed. Yield a note if the user's camera is left alone."""
    scene, points = context.scene, _points(context, thing)
    rendered = [each for each in context.view_layer.objects if not each.hide_render]
    if not any(each.type == "LIGHT" and each.data.type == "SUN" for each in rendered):
        sun = _add(context, bpy.data.lights.new("Sun", "SUN"))
        sun.data.energy, sun.rotation_euler = _SUN_STRENGTH, _SUN
        sun.location = _middle(points) + np.array([0, 0, _diagonal(points) / 4])
    others = [_points(context, t) for t in rendered if t != thing and kind_of(t) == "TERRAIN"]
    if not scene.camera:
        scene.camera = _add(context, bpy.data.cameras.new("Camera"))
    elif reason := _why_it_stays(scene, others):
        yield f'Camera "{scene.camera.name}" is left where it is, since it {reason}.'
        return
    near = [p for p in others if math.dist(_middle(p), _middle(points)) < _NEAR * _diagonal(points)]
    _aim(scene, scene.camera, np.concatenate([points, *near]))


def _add(context: bpy.types.Context, data: bpy.types.ID) -> bpy.types.Object:
    thing = bpy.data.objects.new(data.name, data)
    context.collection.objects.link(thing)
    return thing


def _why_it_stays(scene: bpy.types.Scene, terrains: list[Points]) -> str:
    camera, keys = scene.camera, scene.camera.animation_data
    if camera.type != "CAMERA" or camera.library or camera.data.library:
        return "cannot be edited as a camera"
    is_keyed = keys and (keys.action or keys.drivers or keys.nla_tracks)
    if is_keyed or camera.parent or camera.constraints:
        return "is animated, parented or constrained"
    if list(camera.get(_FRAMED, ())) == list(camera.location):
        return ""
    seen = (world_to_camera_view(scene, camera, Vector(p)) for each in terrains for p in each)
    is_aimed = any(0 < x < 1 and 0 < y < 1 and depth > 0 for x, y, depth in seen)
    return "has been aimed at another terrain" * is_aimed


def _aim(scene: bpy.types.Scene, camera: bpy.types.Object, points: Points) -> None:
    """Frame the points. Blender's `camera_fit_coords` loses some in an orthographic view."""
    middle, lens, axes = _middle(points), camera.data, np.array(_LOOK.to_matrix())
    seen, corners = (points - middle) @ axes * _MARGIN, np.array(lens.view_frame(scene=scene))
    across, toward = seen[:, :2], seen[:, 2:]
    if lens.type == "ORTHO":
        times = (np.ptp(across, axis=0) / np.ptp(corners[:, :2], axis=0)).max()
        lens.ortho_scale *= times
        aside, back = _middle(across) - times * _middle(corners[:, :2]), _diagonal(points)
    else:
        slopes = corners[:, :2] / -corners[:, 2:]
        low, high = slopes.min(axis=0), slopes.max(axis=0)
        # Where the frustum's sides, laid against the points, cross the plane of their middle.
        first, last = (across + low * toward).min(axis=0), (across + high * toward).max(axis=0)
        back = float(((last - first) / (high - low)).max())
        aside = (first + last - (low + high) * back) / 2
    camera.matrix_world = Matrix.LocRotScale(middle + axes @ (*aside, back), _LOOK, None)
    camera[_FRAMED] = list(camera.location)
    lens.clip_end = max(lens.clip_end, back + _FAR_CLIP * _diagonal(points))
    lens.clip_start = max(lens.clip_start, back / _DEPTH_RATIO)
