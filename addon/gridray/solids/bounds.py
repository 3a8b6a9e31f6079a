"""Bounds for a model that comes without any."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..device import Device
from ..scene import Implicit
from ..tracer.procedurals.implicit import Models
from .solid import Floats, values_at

_REACHES = (10.0, 40.0, 160.0, 640.0)
_FAR_REACHES = (2.6e6, 1.6e5, 1e4)
_SLACK = 0.05  # of its size, around a solid that none of `_REACHES` holds
_PROBES_ACROSS = 24


def extent_of(device: Device, shapes: Sequence[Implicit]) -> Floats | None:
    """Return a box that is proved to hold all the shapes, or None if none is solid within its
    bounds."""
    models = Models(device)
    models.prepare(shapes)
    boxes = [box for shape in shapes if (box := models.extent(shape)) is not None]
    return np.array([np.min(boxes, axis=(0, 1)), np.max(boxes, axis=(0, 1))]) if boxes else None


def fitted(device: Device, shapes: Sequence[Implicit]) -> list[Implicit]:
    """Give all the moments of a model the smallest bounds of `_REACHES` that hold them, or else bounds
    that follow them. An endless model is cut off at the first."""

    def within(reach: float) -> list[Implicit]:
        return [replace(each, low=(-reach,) * 3, high=(reach,) * 3) for each in shapes]

    def reach_of(bounds: float) -> float:
        box = extent_of(device, within(bounds))
        return np.nan if box is None else float(abs(box).max())

    for reach in _FAR_REACHES:
        box = extent_of(device, within(reach))
        if box is not None and abs(box).max() < _REACHES[-1]:
            break
        if box is not None and abs(box).max() < reach:
            low, high = map(tuple, (box + np.diff(box, axis=0) * [[-_SLACK], [_SLACK]]).tolist())
            return [replace(each, low=low, high=high) for each in shapes]
    whole = reach_of(_REACHES[-1])
    for reach in _REACHES[:-1]:
        # Intervals may prove nothing in wide bounds, and then only narrow ones can tell.
        if (whole if whole < _REACHES[-1] else reach_of(reach)) < reach:
            return within(reach)
    return within(_REACHES[-1] if whole < _REACHES[-1] else _REACHES[0])


def warnings_of_bounds(device: Device, shape: Implicit, extent: Floats) -> list[str]:
    """Warn if the solid goes on beyond its bounds. `extent` is a box around what they hold."""
    bounds, size = np.array([shape.low, shape.high]), extent[1] - extent[0]
    steps = (np.indices((_PROBES_ACROSS,) * 2).reshape(2, -1).T + 0.5) / _PROBES_ACROSS
    probes = []
    for side, axis in np.argwhere((extent - bounds) * [[1], [-1]] < 1e-3 * size):
        points = extent[0] + np.insert(steps, axis, 0, axis=1) * size
        points[:, axis] = bounds[side, axis] + (2 * side - 1) * 1e-3 * size[axis]
        probes.append(points)
    if not probes:
        return []
    values = values_at(device, [shape.model.value], shape.parameters, np.concatenate(probes))
    low, high = (", ".join(f"{each:g}" for each in corner) for corner in bounds)
    warning = f'Model "{shape.name}" is cut off by its bounds, ({low}) to ({high}). Widen them to keep more.'
    return [warning] * bool((values > 0).any())
