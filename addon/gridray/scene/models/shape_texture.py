"""Shape texture (Vyatkin, section IV): a height map that raises a plane, a sphere or a cylinder."""

import math
from functools import lru_cache
from typing import Literal

from ..algebra import atan2, minimum, sqrt
from .height_map import HeightMap
from .model import POINT, Model, parameter

Carrier = Literal["PLANE", "SPHERE", "CYLINDER"]


@lru_cache(maxsize=4)
def shape_texture(carrier: Carrier, heights: HeightMap) -> Model:
    """Build the model. Its parameters are the carrier's radius, its length along z, and the height
    of a 1 in the map.

    The plane is a square slab, twice the radius wide and the length thick, with its top at z = 0.
    """
    (x, y, z), (radius, length, rise) = POINT, map(parameter, range(3))
    around, from_axis = atan2(y, x) * (0.5 / math.pi) + 0.5, sqrt(x * x + y * y)
    if carrier == "SPHERE":
        up = atan2(z, from_axis) * (1 / math.pi) + 0.5
        return Model(radius + rise * heights.at(around, up) - POINT.length())
    if carrier == "CYLINDER":
        side = radius + rise * heights.at(around, (POINT / length)[2] + 0.5) - from_axis
        return Model(minimum(side, length * 0.5 - abs(z)))
    u, v, _ = POINT / (2 * radius) + 0.5
    slab = minimum(minimum(radius - abs(x), radius - abs(y)), z + length)
    return Model(minimum(rise * heights.at(u, v) - z, slab))


def box_of(
    carrier: Carrier, radius: float, length: float, height: float
) -> tuple[list[float], list[float]]:
    """Return the low and high corner of a box that holds the shape texture."""
    rise = max(height, 0)
    if carrier == "PLANE":
        return [-radius, -radius, -length], [radius, radius, rise]
    high = [radius + rise, radius + rise, radius + rise if carrier == "SPHERE" else length / 2]
    return [-each for each in high], high
