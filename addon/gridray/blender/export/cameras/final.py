"""The cameras of a final render."""

from collections.abc import Callable
from dataclasses import replace

import bpy
import numpy as np

from ....errors import GridrayError
from ....scene import Camera, Region
from .choice import render_camera
from .panorama import export_panorama


def export_render_cameras(
    engine: bpy.types.RenderEngine,
    scene: bpy.types.Scene,
    layer: bpy.types.ViewLayer,
    warn: Callable[[str], None],
) -> dict[str, Camera]:
    """Return a camera for each view, by the view's name, which is empty without stereoscopy."""
    if not scene.render.use_multiview:
        return {"": export_render_camera(engine, scene, warn)}
    result = engine.begin_result(0, 0, 1, 1, layer=layer.name)
    views = [view.name for view in result.views]
    engine.end_result(result, cancel=True)
    cameras = {}
    for view in views:
        engine.active_view_set(view)
        camera = export_render_camera(engine, scene, warn)
        thing = render_camera(engine, scene)
        if camera.panorama and thing.data.stereo.use_spherical_stereo:
            warn(
                f'Camera "{thing.name}" has spherical stereo. Its depth is right only straight ahead.'
            )
        cameras[view] = _for_an_eye(camera, engine, thing)
    return cameras


def _for_an_eye(centre: Camera, engine: bpy.types.RenderEngine, thing: bpy.types.Object) -> Camera:
    """Return the camera of the engine's active stereo view."""
    if thing.type != "CAMERA":
        return centre
    shift = (
        (engine.camera_shift_x(thing) - thing.data.shift_x)
        * _span(thing.data)
        * (not centre.panorama)
    )
    left, right, bottom, top = centre.window
    matrix = np.array(engine.camera_model_matrix(thing), float)
    return replace(centre, matrix=matrix, window=(left + shift, right + shift, bottom, top))


def export_render_camera(
    engine: bpy.types.RenderEngine, scene: bpy.types.Scene, warn: Callable[[str], None]
) -> Camera:
    thing = render_camera(engine, scene)
    if not thing:
        raise GridrayError(
            f'Scene "{scene.name}" has no camera. Add one, or set the scene\'s camera.'
        )
    render = scene.render
    warn_of_lens(thing, warn)
    size = (engine.resolution_x, engine.resolution_y)
    region = None
    if render.use_border:
        low = (render.border_min_x, render.border_min_y)
        high = (render.border_max_x, render.border_max_y)
        # As Blender rounds them.
        (x, y), (right, top) = (
            (np.array([low, high], "f") * np.array(size, "f")).astype(int).tolist()
        )
        region = Region(x, y, max(right - x, 0), max(top - y, 0))
    shape = (size[0] * render.pixel_aspect_x, size[1] * render.pixel_aspect_y)
    return export_camera(thing, size, shape, region)


def warn_of_lens(thing: bpy.types.Object, warn: Callable[[str], None]) -> None:
    if thing.type == "CAMERA" and thing.data.type not in ("PERSP", "ORTHO", "PANO"):
        warn(f'Camera "{thing.name}" has a custom lens. It is rendered as a perspective one.')


def export_camera(
    thing: bpy.types.Object,
    size: tuple[int, int],
    shape: tuple[float, float],
    region: Region | None,
) -> Camera:
    """Convert a camera object. `shape` is the picture's width and height, in any one unit."""
    matrix = np.array(thing.matrix_world, float)
    if not (np.isfinite(matrix).all() and np.linalg.norm(matrix[:3, :3], axis=0).all()):
        raise GridrayError(
            f'Camera "{thing.name}" has a scale of zero or a position that is not a number. '
            "Reset its transform."
        )
    if thing.type != "CAMERA":  # Blender looks through any object, with this lens
        x, y = np.multiply(shape, 18 / 35 / max(shape)).tolist()
        return Camera(matrix, (-x, x, -y, y), size, clip=(0.1, 100), region=region)

    data = thing.data
    orthographic, upright, span = data.type == "ORTHO", data.sensor_fit == "VERTICAL", _span(data)
    fitted = max(shape) if data.sensor_fit == "AUTO" else shape[upright]
    x, y = np.multiply(shape, span / fitted / 2).tolist()
    across, up = data.shift_x * span, data.shift_y * span

    window, panorama = (across - x, across + x, up - y, up + y), None
    if data.type == "PANO":
        window, panorama = export_panorama(data, (x * 2 * data.lens, y * 2 * data.lens))

    lens = data.dof
    radius, focus = 0.0, lens.focus_distance
    if lens.use_dof:
        radius = (1 if orthographic else data.lens / 1000) / (2 * max(lens.aperture_fstop, 1e-5))
        if lens.focus_object:
            back = matrix[:3, 2] / np.linalg.norm(matrix[:3, 2])
            focus = abs(back @ (matrix[:3, 3] - _focus_point(lens)))
    return Camera(
        matrix, window, size, orthographic,
        clip=(data.clip_start, data.clip_end), region=region,
        aperture=(radius / lens.aperture_ratio, radius), focus=max(focus, 1e-5),
        blades=lens.aperture_blades, blade_rotation=lens.aperture_rotation, panorama=panorama,
    )  # fmt: skip


def _span(data: bpy.types.Camera) -> float:
    """Return the view's extent along the side that the sensor fits, one unit ahead if it has
    perspective."""
    sensor = data.sensor_height if data.sensor_fit == "VERTICAL" else data.sensor_width
    return float(data.ortho_scale if data.type == "ORTHO" else sensor / data.lens)


def _focus_point(lens: bpy.types.CameraDOFSettings) -> list[float]:
    target = lens.focus_object
    bone = target.pose.bones.get(lens.focus_subtarget) if target.pose else None
    return list((target.matrix_world @ bone.matrix if bone else target.matrix_world).translation)
