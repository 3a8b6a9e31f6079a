"""The camera of a 3D viewport."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import bpy
import numpy as np
from numpy.typing import NDArray

from ....scene import Camera, Region
from .final import export_camera, warn_of_lens

Corners = NDArray[np.float64]  # lower left and upper right, in the viewport's pixels


@dataclass(frozen=True, eq=False)
class View:
    """A viewport's camera. In a camera view, its whole picture is the camera's frame, as in a final
    render, and the rendered region may extend beyond that."""

    camera: Camera
    corner: tuple[int, int]  # the picture's lower left one, in the viewport's pixels
    size: tuple[int, int]  # of the viewport


def export_view(
    context: bpy.types.Context, depsgraph: bpy.types.Depsgraph, warn: Callable[[str], None]
) -> View:
    space, seen, scene = context.space_data, context.region_data, depsgraph.scene_eval
    size = (context.region.width, context.region.height)
    projection = np.array(seen.window_matrix, float)
    frame = shown = whole = np.array([(0, 0), size], float)
    orthographic = not seen.is_perspective
    far = space.clip_end
    clip = (-far / 2, far / 2) if orthographic else (space.clip_start, far)
    camera = Camera(np.eye(4), (0, 0, 0, 0), size, orthographic, clip)

    thing = seen.view_perspective == "CAMERA" and space.camera
    if thing and thing.type == "CAMERA":
        thing = thing.evaluated_get(depsgraph)
        warn_of_lens(thing, warn)
        frame = _projected(thing.data.view_frame(scene=scene), projection, size)
        camera = export_camera(thing, size, _pair(np.ceil(frame[1] - frame[0]).clip(1)), None)
        if scene.render.use_border:
            shown = _border(scene.render, "border", frame)
        elif camera.panorama or _hides_outside(thing.data, space.overlay):
            shown = frame
    elif space.use_render_border:
        shown = _border(space, "render_border", whole)

    low = np.rint(frame[0])
    frame = np.array([low, np.maximum(np.rint(frame[1]), low + 1)])
    first, last = np.rint(shown.clip(*whole)) - low
    # From pixels to the plane one unit ahead, which an orthographic view does not scale.
    shift = projection[:2, 3] if orthographic else -projection[:2, 2]
    window = (2 * frame / size - 1 - shift) / projection.diagonal()[:2]
    camera = replace(
        camera,
        matrix=np.array(seen.view_matrix.inverted_safe(), float),
        window=camera.window if camera.panorama else tuple(window.T.ravel().tolist()),
        size=_pair(frame[1] - low),
        region=Region(*_pair(first), *_pair(np.maximum(last - first, 0))),
    )
    return View(camera, _pair(low), size)


def _pair(values: NDArray[np.float64]) -> tuple[int, int]:
    return int(values[0]), int(values[1])


def _projected(points: object, projection: NDArray[np.float64], size: tuple[int, int]) -> Corners:
    clipped = np.array(points) @ projection[:, :3].T + projection[:, 3]
    pixels = (clipped[:, :2] / clipped[:, 3:] + 1) / 2 * size
    return np.array([pixels.min(axis=0), pixels.max(axis=0)])


def _border(owner: object, name: str, within: Corners) -> Corners:
    shares = [[getattr(owner, f"{name}_{end}_{axis}") for axis in "xy"] for end in ("min", "max")]
    corners: Corners = within[0] + np.multiply(shares, within[1] - within[0])
    return corners


def _hides_outside(lens: bpy.types.Camera, overlay: bpy.types.View3DOverlay) -> bool:
    is_drawn = overlay.show_overlays and getattr(overlay, "show_camera_passepartout", True)
    return bool(is_drawn and lens.show_passepartout and lens.passepartout_alpha == 1)
