"""Colours of terrain, as expressions of the point: a tint by height, water, and a draped picture."""

from weakref import finalize

import numpy as np
from numpy.typing import NDArray

from ..algebra import Vec, from_srgb, less, minimum
from ..expression import Value
from ..image import Image, Lookup, MipMap
from ..models.model import POINT
from ..shading.paint import footprint
from .height_field import LEAST_EXAGGERATION, HeightField
from .placing import Placing, place_on
from .tint import SEA, SHORE, Tint

_MOST_BED_SIDE = 1025
_beds: dict[int, Lookup] = {}  # by the id of the heights, for as long as they live


def _height(terrain: HeightField) -> Value:
    return POINT[2] * (1 / max(terrain.exaggeration, LEAST_EXAGGERATION))


def tinted(terrain: HeightField, tint: Tint, low: float, high: float) -> Vec:
    """Return the tint at the point. `low` and `high` are the range of heights, before exaggeration."""
    height = _height(terrain)
    colour = tint.at(height, low, high)
    if tint.has_sea and terrain.water_level is None and low < SHORE:
        return SEA.at(height, 0, 0).where(less(height, SHORE), colour)
    return colour


def under_water(terrain: HeightField, dry: Vec) -> Vec:
    """Replace `dry` with the water's colour below the water level. Deeper water is darker."""
    if (level := terrain.water_level) is None:
        return dry
    bed = _bed(terrain.heights)
    places = (
        ((place * count - 0.5) * ((kept - 1) / (count - 1)) + 0.5) * (1 / kept)
        for place, count, kept in zip(
            place_on(terrain),
            terrain.heights.shape[::-1],
            bed.image.texels.shape[1::-1],
            strict=True,
        )
    )
    depth = minimum(bed.at(*places)[0] - level, 0)
    return SEA.at(depth, 0, 0).where(less(_height(terrain), level + SHORE), dry)


def _bed(heights: NDArray[np.float32]) -> Lookup:
    if id(heights) not in _beds:
        kept = [
            np.linspace(0, n - 1, min(n, _MOST_BED_SIDE)).round().astype(int) for n in heights.shape
        ]
        texels = np.zeros((*map(len, kept), 4), np.float32)
        texels[..., 0] = np.nan_to_num(heights[np.ix_(*kept)])
        _beds[id(heights)] = Lookup(Image(texels), 2, "EXTEND")
        finalize(heights, _beds.pop, id(heights), None)
    return _beds[id(heights)]


def draped(terrain: HeightField, picture: MipMap, placing: Placing, under: Vec) -> Vec:
    u, v = placing.at(terrain)
    blur = footprint() * (1 / placing.texel(picture.size))
    *colour, alpha = picture.at(u, v, blur, placing.holds(u, v))
    return under.mix(Vec(colour).each(from_srgb), alpha)
