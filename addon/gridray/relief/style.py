"""How a relief looks: its colours, its light, and its tones."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..formats.elevation import Elevation
from ..scene import Camera, Closure, HeightField, Instances, Light, Material, Scene, Settings
from ..scene.algebra import Vec, given
from ..scene.image import MipMap
from ..scene.shading.material import emissive
from ..scene.shading.paint import at_point
from ..scene.terrain.land import draped, tinted, under_water
from ..scene.terrain.placing import Placing
from ..scene.terrain.tint import LAND, Tint
from ..srgb import to_srgb

_SKY_SHARE = 0.25  # of the light on level ground
_GREY = 0.55
_LEVEL = 0.9  # how bright level ground is beside its tint, which leaves room for the sunny slopes
_KNEE = 0.6  # brighter light is compressed, so that sunny slopes keep their detail
_WANTED_SLOPE = 0.7  # the root mean square that an automatic exaggeration gives
_COLOUR_PASS = "Diffuse Color"


@dataclass(frozen=True)
class Style:
    azimuth: float = 315.0  # of the sun, in degrees clockwise from the map's north
    altitude: float = 38.0
    softness: float = 25.0  # the sun's width in degrees
    exaggeration: float = 1.0
    tint: Tint | None = LAND
    water_level: float | None = None
    image: tuple[MipMap, Placing] | None = None
    contrast: float = 1.0  # the power of the light, as a share of that on level ground
    samples: int = 32
    bits: int = 8

    @property
    def settings(self) -> Settings:
        return Settings.raw(
            "PHYSICAL", self.samples, max_bounces=2, diffuse_bounces=2,
            filter_width=1.0, transparent_film=True,
            passes=frozenset([_COLOUR_PASS] * (self.contrast != 1)),
        )  # fmt: skip

    @property
    def dtype(self) -> type[np.unsignedinteger[Any]]:
        return np.uint16 if self.bits == 16 else np.uint8


def fitting_exaggeration(heights: NDArray[np.float32], spacing: tuple[float, float]) -> float:
    """Choose an exaggeration that makes gentle country readable, and leaves mountains as they are."""
    rows = heights[:: max(len(heights) // 256, 1)]
    columns = heights[:, :: max(heights.shape[1] // 256, 1)]
    squares = [
        np.square(np.diff(each, axis=axis) / step)
        for each, axis, step in ((rows, 1, spacing[0]), (columns, 0, spacing[1]))
    ]
    slope = math.sqrt(sum(np.nansum(each) / max(np.isfinite(each).sum(), 1) for each in squares))
    return float(f"{np.clip(_WANTED_SLOPE / max(slope, 1e-9), 1, 100):.2g}")


def heading(ground: Elevation, azimuth: float) -> tuple[float, float]:
    """Return an azimuth's direction in the terrain's x and y, whose rows need not run east."""
    x, y = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    if not (where := ground.georeference):
        return x, y
    t = where.transform
    north = math.atan2(t.y_by_column * ground.spacing[1], -t.y_by_row * ground.spacing[0])
    return x * math.cos(north) + y * math.sin(north), y * math.cos(north) - x * math.sin(north)


def lit_scene(
    ground: Elevation, heights: NDArray[np.float32], camera: Camera, style: Style
) -> Scene:
    """Build the terrain, sun and sky. `heights` are the ground's, with or without an even rim."""
    terrain = HeightField(
        ground.heights, ground.spacing, style.exaggeration, 1.5, water_level=style.water_level
    )
    colour = tinted(terrain, style.tint, ground.low, ground.high) if style.tint else Vec(_GREY)
    if style.image:
        colour = draped(terrain, *style.image, colour)
    colour = Vec(at_point(under_water(terrain, colour), given("LOCAL")))
    altitude = math.radians(style.altitude)
    toward = (*np.multiply(heading(ground, style.azimuth), math.cos(altitude)), math.sin(altitude))
    power = _LEVEL * (1 - _SKY_SHARE) * math.pi / math.sin(altitude)
    sun = Light(
        "SUN",
        Camera.looking_at(toward, (0, 0, 0), (1, 1)).matrix,
        (power,) * 3,
        angle=math.radians(style.softness),
    )
    placed = Instances.placed(
        replace(terrain, heights=heights), Material((Closure("DIFFUSE", colour),))
    )
    return Scene(camera, [placed], [sun], emissive(_LEVEL * _SKY_SHARE))


def toned(
    pixels: NDArray[np.float32], passes: dict[str, NDArray[np.float32]], style: Style
) -> NDArray[Any]:
    """Tone-map linear pixels to sRGB and straight alpha."""
    alpha = pixels[..., 3:].clip(0, 1)
    light = pixels[..., :3] / np.maximum(alpha, 1e-6)
    if style.contrast != 1:
        level = _LEVEL * passes[_COLOUR_PASS].sum(axis=2, keepdims=True)
        shading = pixels[..., :3].sum(axis=2, keepdims=True) / np.maximum(level, 1e-6)
        light = light * shading.clip(1e-3, 1e3) ** (style.contrast - 1)
    light = np.where(
        light < _KNEE, light, _KNEE + (1 - _KNEE) * np.tanh((light - _KNEE) / (1 - _KNEE))
    )
    white = np.iinfo(style.dtype).max
    return np.asarray(
        np.rint(np.dstack([to_srgb(light.astype(float)), alpha]) * white), style.dtype
    )
