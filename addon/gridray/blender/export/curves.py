"""Point clouds and hair curves."""

from collections.abc import Collection
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ...scene import Curves, Points
from ...scene.attribute import Attribute
from .arrays import read
from .attributes import geometry_attributes, stored, strand_attributes

_PIECES = 4  # between two of a hair's points


def export_curves_or_points(
    data: Any, name: str, wanted: Collection[str]
) -> Curves | Points | None:
    """From a PointCloud or Curves. None if it is empty."""
    position = stored(data, "position")
    if not position or not len(position.values):
        return None
    points, is_hair = position.values, isinstance(data, bpy.types.Curves)
    radius, slots = stored(data, "radius"), stored(data, "material_index")
    radii = (
        radius.values[:, 0]
        if radius
        else np.full(len(points), 0.005 if is_hair else 0.01, np.float32)
    )
    face_slots = (
        slots.values[:, 0].astype(np.int32)
        if slots and (slots.domain == "FACE") == is_hair
        else None
    )
    attributes = geometry_attributes(data, wanted, points)
    if not is_hair:
        return Points(points, radii, face_slots, attributes, name)
    starts = read(data.curve_offset_data, "value", np.int32)
    attributes |= strand_attributes(wanted, points, starts)
    if len(radii) != len(points):
        radii = np.repeat(radii, np.diff(starts))
    return _smoothed(Curves(points, radii, starts, face_slots, attributes, name), starts)


def _smoothed(hair: Curves, starts: NDArray[np.int32]) -> Curves:
    """More points, on the Catmull-Rom spline through the given ones."""
    sizes = np.diff(starts)
    new_sizes = np.maximum((sizes - 1) * _PIECES + 1, 0)
    new_starts = np.concatenate([[0], new_sizes.cumsum()]).astype(np.int32)
    first, last = np.repeat(starts[:-1], new_sizes), np.repeat(starts[1:] - 1, new_sizes)
    whole, part = np.divmod(
        np.arange(new_starts[-1]) - np.repeat(new_starts[:-1], new_sizes), _PIECES
    )
    neighbours = [(first + whole + step).clip(first, last) for step in (-1, 0, 1, 2)]
    t = np.arange(_PIECES, dtype=np.float32) / _PIECES
    weights = [
        -t * (1 - t) ** 2 / 2,
        1 + t * t * (3 * t - 5) / 2,
        t * (1 + t * (4 - 3 * t)) / 2,
        t * t * (t - 1) / 2,
    ]

    def along(values: NDArray[np.float32]) -> NDArray[np.float32]:
        terms = (
            values[index] * weight[part, None]
            for index, weight in zip(neighbours, weights, strict=True)
        )
        return np.asarray(sum(terms), np.float32)

    attributes = {
        name: Attribute("POINT", along(each.values)) if each.domain == "POINT" else each
        for name, each in hair.attributes.items()
    }
    radii = along(hair.radii[:, None])[:, 0].clip(0)
    return Curves(along(hair.positions), radii, new_starts, hair.face_slots, attributes, hair.name)
