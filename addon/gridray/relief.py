"""A cartographer's shaded relief: the terrain from straight above, a pixel for each height."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .device import Device
from .scene import Camera, Closure, HeightField, Instances, Light, Material, Region, Scene, Settings
from .scene.algebra import Vec, given
from .scene.land import height_tint
from .scene.material import emissive
from .scene.paint import at_point
from .srgb import to_srgb
from .tracer import Renderer

_PATCH = 1024  # pixels a side that are rendered at a time, each with only the tiles that it needs
_SKY_SHARE = 0.25  # of the light on level ground
_GREY = 0.55
_LEVEL = 0.9  # how bright level ground is beside its tint, which leaves room for the sunny slopes
_KNEE = 0.6  # brighter light is compressed, so that sunny slopes keep their detail
_WANTED_SLOPE = 0.7  # the root mean square that an automatic exaggeration gives


@dataclass(frozen=True)
class Style:
    azimuth: float = 315.0  # of the sun, in degrees clockwise from north
    altitude: float = 38.0
    softness: float = 25.0  # the sun's width in degrees
    exaggeration: float = 1.0
    tint: tuple[tuple[float, float, float], ...] = ()  # sRGB from 0 to 255, low ground first
    samples: int = 32
    scale: int = 1  # pixels across each height


def fitting_exaggeration(heights: NDArray[np.float32], spacing: tuple[float, float]) -> float:
    """One that makes gentle country readable, and leaves mountains as they are."""
    rows = heights[:: max(len(heights) // 256, 1)]
    columns = heights[:, :: max(heights.shape[1] // 256, 1)]
    squares = [
        np.square(np.diff(each, axis=axis) / step)
        for each, axis, step in ((rows, 1, spacing[0]), (columns, 0, spacing[1]))
    ]
    slope = math.sqrt(sum(np.nansum(each) / max(np.isfinite(each).sum(), 1) for each in squares))
    return float(f"{np.clip(_WANTED_SLOPE / max(slope, 1e-9), 1, 100):.2g}")


def _with_rim(heights: NDArray[np.float32]) -> NDArray[np.float32]:
    """A pixel reaches half a cell past its height, so the ground goes on for one more all round."""
    padded = np.pad(heights, 1, "edge")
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


def _scene(
    heights: NDArray[np.float32],
    spacing: tuple[float, float],
    span: tuple[float, float],
    style: Style,
) -> Scene:
    (rows, columns), (low, high) = heights.shape, np.multiply(span, style.exaggeration).tolist()
    colour = Vec(_GREY)
    if style.tint:
        colour = Vec(at_point(height_tint(low, high, style.tint), given("LOCAL")))
    terrain = HeightField(_with_rim(heights), spacing, style.exaggeration, detail=1.5)

    azimuth, altitude = math.radians(style.azimuth), math.radians(style.altitude)
    toward = (
        math.sin(azimuth) * math.cos(altitude),
        math.cos(azimuth) * math.cos(altitude),
        math.sin(altitude),
    )
    power = _LEVEL * (1 - _SKY_SHARE) * math.pi / math.sin(altitude)
    sun = Light(
        "SUN",
        Camera.looking_at(toward, (0, 0, 0), (1, 1)).matrix,
        (power,) * 3,
        angle=math.radians(style.softness),
    )
    above, (x, y) = np.eye(4), (columns * spacing[0] / 2, rows * spacing[1] / 2)
    above[2, 3] = high + max(spacing)
    camera = Camera(
        above, (-x, x, -y, y), (columns * style.scale, rows * style.scale), orthographic=True
    )
    ground = Instances.placed(terrain, Material((Closure("DIFFUSE", colour),)))
    return Scene(camera, [ground], [sun], emissive(_LEVEL * _SKY_SHARE))


def _patches(width: int, height: int) -> Iterator[Region]:
    for y in range(0, height, _PATCH):
        for x in range(0, width, _PATCH):
            yield Region(x, y, min(_PATCH, width - x), min(_PATCH, height - y))


def _bytes(pixels: NDArray[np.float32]) -> NDArray[np.uint8]:
    light = pixels[..., :3] / np.maximum(pixels[..., 3:], 1e-6)
    light = np.where(
        light < _KNEE, light, _KNEE + (1 - _KNEE) * np.tanh((light - _KNEE) / (1 - _KNEE))
    )
    return np.asarray(np.rint(to_srgb(light.astype(float)) * 255), np.uint8)


def shaded_relief(
    device: Device,
    heights: NDArray[np.float32],
    spacing: tuple[float, float],
    span: tuple[float, float],
    style: Style,
    progress: Callable[[float], None] = lambda _: None,
) -> NDArray[np.uint8]:
    """sRGB and alpha, north row first. `span` is the lowest height and the highest."""
    scene, renderer = _scene(heights, spacing, span, style), Renderer(device)
    settings = Settings("PHYSICAL", style.samples, 2, 2, filter_width=1.0, transparent_film=True)
    width, height = scene.camera.size
    picture, done = np.empty((height, width, 4), np.uint8), 0
    for region in _patches(width, height):
        area = region.width * region.height
        frame = renderer.begin(
            replace(scene, camera=replace(scene.camera, region=region)), settings
        )
        for _ in frame.rounds():
            progress((done + area * frame.progress) / (width * height))
        done += area
        own = picture[::-1][region.y :, region.x :][: region.height, : region.width]
        own[..., :3], own[..., 3] = _bytes(frame.picture().pixels), 255
        rows, columns = np.ogrid[
            region.y : region.y + region.height, region.x : region.x + region.width
        ]
        own[np.isnan(heights[::-1][rows // style.scale, columns // style.scale])] = 0
    return picture
