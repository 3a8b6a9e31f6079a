"""Colours of terrain, as expressions of the point: a tint by height, and a draped picture."""

from collections.abc import Sequence

import numpy as np

from .algebra import Vec, clamp, from_srgb
from .expression import Value
from .height_field import HeightField
from .image import MipMap
from .model import POINT
from .paint import footprint

# In sRGB, at even steps from the lowest ground to the highest.
TINT = (
    (122, 158, 122),
    (176, 190, 138),
    (222, 208, 160),
    (205, 170, 132),
    (186, 164, 152),
    (244, 242, 240),
)


def height_tint(low: float, high: float, stops: Sequence[Sequence[float]] = TINT) -> Vec:
    colours = [Vec(from_srgb(part / 255) for part in stop) for stop in stops]
    position = (POINT[2] - low) * ((len(colours) - 1) / (high - low) if high > low else 0)
    colour = colours[0]
    for number in range(1, len(colours)):
        colour += (colours[number] - colours[number - 1]) * clamp(position - (number - 1))
    return colour


def map_place(terrain: HeightField, size: tuple[int, int]) -> tuple[Value, Value, float]:
    """Where the point is in a picture of the same ground, top row first, and a texel's length.

    As in a georeferenced file, each height is the middle of its pixel.
    """
    width, height = np.multiply(terrain.heights.shape[::-1], terrain.spacing).tolist()
    return (
        POINT[0] * (1 / width) + 0.5,
        0.5 - POINT[1] * (1 / height),
        min(width / size[0], height / size[1]),
    )


def draped(terrain: HeightField, picture: MipMap, under: Vec) -> Vec:
    u, v, texel = map_place(terrain, picture.size)
    *colour, alpha = picture.at(u, v, footprint() * (1 / texel))
    return under.mix(Vec(colour).each(from_srgb), alpha)
