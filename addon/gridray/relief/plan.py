"""A cartographer's shaded relief: the terrain from straight above."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device import Device
from ..formats.elevation import Elevation
from ..scene import Camera, Region
from ..tracer import Renderer
from .style import Style, lit_scene, toned

_PATCH = 1024  # pixels a side that are rendered at a time, each with only the tiles that it needs
_LEAST_REACH = 64  # cells, for the light of the sky and of other slopes
_MOST_STRETCH, _SQUARE = 4, 0.001

Scales = tuple[float, float]  # pixels across each height, along x and y


def shadow_reach(ground: Elevation, style: Style) -> int:
    """Return the distance in cells from which the ground can still shade a pixel."""
    lowest_sun = math.radians(max(style.altitude - style.softness / 2, 1))
    length = (ground.high - ground.low) * style.exaggeration / math.tan(lowest_sun)
    return max(math.ceil(length / min(ground.spacing)), _LEAST_REACH)


def _with_rim(heights: NDArray[np.float32]) -> NDArray[np.float32]:
    """Pad the heights by one sample all round, since a pixel extends half a cell past its height.

    It keeps its slope, or the outermost pixels would draw a line between neighbouring sheets.
    """
    padded = np.pad(heights, 1, "reflect", reflect_type="odd")
    for first in range(0, len(padded), 256):
        band = padded[first : first + 256]
        if not (holes := np.isnan(band)).any():
            continue
        rows = np.arange(first - 2, first + len(band)).clip(0, len(heights) - 1)
        around = np.pad(heights[rows], ((0, 0), (2, 2)), "edge")
        sums, counts = np.zeros_like(band), np.zeros_like(band)
        for y, x in np.ndindex(3, 3):
            beside = around[y : y + len(band), x : x + band.shape[1]]
            sums, counts = sums + np.nan_to_num(beside), counts + ~np.isnan(beside)
        np.divide(sums, counts, out=band, where=holes & (counts > 0))
    return padded


def true_scales(ground: Elevation, scale: int) -> Scales:
    """The scales that make pixels square on the ground. No height is lost unless cells are slivers."""
    pixel = max(min(ground.spacing), max(ground.spacing) / _MOST_STRETCH) / scale
    is_square = math.isclose(*ground.spacing, rel_tol=_SQUARE)
    return (scale, scale) if is_square else (ground.spacing[0] / pixel, ground.spacing[1] / pixel)


def _camera(ground: Elevation, style: Style, scales: Scales) -> Camera:
    (rows, columns), above = ground.heights.shape, np.eye(4)
    x, y = columns * ground.spacing[0] / 2, rows * ground.spacing[1] / 2
    top = max(2 * ground.high - ground.low, style.water_level or 0)  # the rim may be the highest
    above[2, 3] = top * style.exaggeration + max(ground.spacing)
    size = max(round(columns * scales[0]), 1), max(round(rows * scales[1]), 1)
    return Camera(above, (-x, x, -y, y), size, orthographic=True)


def _patches(whole: Region) -> Iterator[Region]:
    for y in range(0, whole.height, _PATCH):
        for x in range(0, whole.width, _PATCH):
            size = min(_PATCH, whole.width - x), min(_PATCH, whole.height - y)
            yield Region(whole.x + x, whole.y + y, *size)


def shaded_relief(
    device: Device,
    ground: Elevation,
    window: tuple[slice, slice],
    style: Style,
    scales: Scales,
    progress: Callable[[float], None],
) -> NDArray[Any]:
    """Render the window as sRGB and alpha."""
    camera, renderer = _camera(ground, style, scales), Renderer(device)
    scene = lit_scene(ground, _with_rim(ground.heights), camera, style)
    heights, (rows_in_all, columns_in_all) = ground.heights[::-1], ground.heights.shape
    across, up = camera.size[0] / columns_in_all, camera.size[1] / rows_in_all
    left, right = (round(each * across) for each in (window[1].start, window[1].stop))
    bottom, top = (round((rows_in_all - each) * up) for each in (window[0].stop, window[0].start))
    width, height = max(right - left, 1), max(top - bottom, 1)
    whole = Region(min(left, camera.size[0] - 1), min(bottom, camera.size[1] - 1), width, height)
    picture, done = np.empty((height, width, 4), style.dtype), 0
    for region in _patches(whole):
        area = region.width * region.height
        frame = renderer.begin(
            replace(scene, camera=replace(camera, region=region)), style.settings
        )
        for _ in frame.rounds():
            progress((done + area * frame.progress) / (width * height))
        done += area
        x, y, patch = region.x - whole.x, region.y - whole.y, frame.picture()
        target = picture[::-1][y:, x:][: region.height, : region.width]
        target[:] = toned(patch.pixels, patch.passes, style)
        target[..., 3] = np.iinfo(style.dtype).max
        rows = ((region.y + np.arange(region.height) + 0.5) / up).astype(int)
        columns = ((region.x + np.arange(region.width) + 0.5) / across).astype(int)
        target[np.isnan(heights[np.ix_(rows, columns)])] = 0
    return picture
