"""Bounds for a model that comes without any."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..device import Device
from ..scene import Implicit
from ..tracer.procedurals.implicit import Models
from .solid import Floats

_REACHES = (10.0, 40.0, 160.0, 640.0)


def extent_of(device: Device, shapes: Sequence[Implicit]) -> Floats | None:
    """Return a box that is proved to hold all the shapes, or None if none is solid within its
    bounds."""
    models = Models(device)
    models.prepare(shapes)
    boxes = [box for shape in shapes if (box := models.extent(shape)) is not None]
    return np.array([np.min(boxes, axis=(0, 1)), np.max(boxes, axis=(0, 1))]) if boxes else None


def fitted(device: Device, shapes: Sequence[Implicit]) -> list[Implicit]:
    """Give all the moments of a model the smallest bounds of `_REACHES` that hold them. An endless
    model is cut off at the first."""

    def within(reach: float) -> list[Implicit]:
        return [replace(each, low=(-reach,) * 3, high=(reach,) * 3) for each in shapes]

    def reach_of(bounds: float) -> float:
        box = extent_of(device, within(bounds))
        return np.nan if box is None else float(abs(box).max())

    whole = reach_of(_REACHES[-1])
    for reach in _REACHES[:-1]:
        # Intervals may prove nothing in wide bounds, and then only narrow ones can tell.
        if (whole if whole < _REACHES[-1] else reach_of(reach)) < reach:
            return within(reach)
    return within(_REACHES[-1] if whole < _REACHES[-1] else _REACHES[0])
