"""A bird's-eye view that holds the whole terrain."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device import Device
from ..errors import GridrayError
from ..formats.elevation import Elevation
from ..scene import Camera, HeightField
from ..tracer import Renderer
from .style import Style, heading, lit_scene, toned

_DISTANCE = 1.8  # in diagonals of the terrain, which gives the perspective of a long lens
_MARGIN = 1.06
_MOST_GLANCES = 513  # a side


@dataclass(frozen=True)
class View:
    azimuth: float = 180.0  # where the camera is, in degrees clockwise from the map's north
    altitude: float = 30.0
    size: tuple[int, int] = (1600, 900)


def _camera(ground: Elevation, style: Style, view: View) -> Camera:
    rows, columns = (
        np.linspace(0, n - 1, min(n, _MOST_GLANCES)).round().astype(int)
        for n in ground.heights.shape
    )
    z = ground.heights[np.ix_(rows, columns)]
    z = z if style.water_level is None else np.maximum(z, style.water_level)
    half_x, half_y = HeightField(ground.heights, ground.spacing).half_size
    x, y = np.meshgrid(columns * ground.spacing[0] - half_x, half_y - rows * ground.spacing[1])
    points = np.dstack([x, y, z * style.exaggeration])[np.isfinite(z)]
    if len(points) < 2:
        raise GridrayError("The terrain has next to no heights in that area. Choose another crop.")
    low, high, altitude = points.min(axis=0), points.max(axis=0), math.radians(view.altitude)
    back = np.array(
        [*np.multiply(heading(ground, view.azimuth), math.cos(altitude)), math.sin(altitude)]
    )
    eye = (low + high) / 2 + back * _DISTANCE * np.linalg.norm(high - low)
    camera = Camera.looking_at(eye, (low + high) / 2, view.size)
    seen = (points - eye) @ camera.matrix[:3, :3]
    seen = seen[:, :2] / -seen[:, 2:]
    middle = (seen.min(axis=0) + seen.max(axis=0)) / 2
    half = np.multiply(view.size, (np.ptp(seen, axis=0) / view.size).max() * _MARGIN / 2)
    (left, bottom), (right, top) = (middle - half).tolist(), (middle + half).tolist()
    return replace(camera, window=(left, right, bottom, top))


def oblique_view(
    device: Device, ground: Elevation, style: Style, view: View, progress: Callable[[float], None]
) -> NDArray[Any]:
    """Render the view as sRGB and alpha, top row first."""
    scene = lit_scene(ground, ground.heights, _camera(ground, style, view), style)
    frame = Renderer(device).begin(scene, replace(style.settings, filter_width=1.5))
    for _ in frame.rounds():
        progress(frame.progress)
    picture = frame.picture()
    return toned(picture.pixels, picture.passes, style)[::-1]
