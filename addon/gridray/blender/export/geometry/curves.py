"""Point clouds and hair curves."""

import hashlib
from collections.abc import Collection
from typing import Any

import bpy
import numpy as np

from ....scene import Curves, Points
from ....scene.splines import pieces_for, smoothed
from ..arrays import read
from .attributes import geometry_attributes, stored, strand_attributes


def export_curves_or_points(
    data: Any, name: str, wanted: Collection[str], before: object = None
) -> Curves | Points | None:
    """Convert a PointCloud or Curves, or return None if it is empty.

    Hair that has not changed is `before`.
    """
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
    digest = hashlib.sha256(repr((name, [(n, a.domain) for n, a in attributes.items()])).encode())
    for array in (
        points,
        radii,
        starts,
        face_slots,
        *(each.values for each in attributes.values()),
    ):
        digest.update(b"" if array is None else np.ascontiguousarray(array).data)
    if isinstance(before, Curves) and before.digest == digest.digest():
        return before
    hair = Curves(points, radii, starts, face_slots, attributes, name, digest=digest.digest())
    return smoothed(hair, pieces_for(points, radii, starts))
