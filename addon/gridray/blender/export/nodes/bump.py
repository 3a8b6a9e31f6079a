"""The normal of a surface that a height raises (Mikkelsen 2010)."""

from collections.abc import Callable
from dataclasses import replace

from ....scene.algebra import Vec, divide, less, sign
from ....scene.expression import Value
from .place import Place


def bumped(
    place: Place, normal: Vec, height_at: Callable[[Place], Value], distance: Value, pixels: Value
) -> Vec:
    """Return the bumped normal, from the height here and `pixels` away in two directions."""
    flat = place.geometric
    across = flat.cross(Vec((0, 0, 1)).where(less(abs(flat[2]), 0.9), (1, 0, 0))).unit()
    along = flat.cross(across)
    step = Place().pixel_width * pixels
    here = height_at(replace(place, bumped=None))
    rise_x, rise_y = (
        divide(
            height_at(replace(place, bumped=None, step=axis * step + (place.step or 0))) - here,
            step,
        )
        for axis in (across, along)
    )
    to_x, to_y = along.cross(normal), normal.cross(across)
    area = across.dot(to_x)
    slope = (to_x * rise_x + to_y * rise_y) * (sign(area) * distance)
    return (normal * abs(area) - slope).unit()
