"""One grid of heights from several that differ in cell size, rotation or coordinate system."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..files import BadFile
from ..geo import Georeference, System, Transform
from ..geo.lattice import Lattice, outline_in, points_in
from ..geo.projections import Floats, near
from .tile import MAX_SIDE

_SAMPLES_AT_ONCE = 1 << 15
_SLACK = 1e-6  # cells


def reprojected(grid: Georeference, system: System) -> Georeference:
    """Return a north-up lattice in another system, about as fine, that lines up with its
    neighbours'."""
    row, column = grid.shape[0] / 2, grid.shape[1] / 2
    x, y = points_in(grid, column + np.array([0.0, 1, 0]), row + np.array([0.0, 0, 1]), system)
    steps = np.hypot(x[1:] - x[0], y[1:] - y[0])
    if not (steps > 0).all():
        raise BadFile(f"lies outside {system.label}. Reproject it to another system.")
    cell = float(f"{max(steps.min(), math.sqrt(steps.prod()) / 1.5):.2g}")
    corner = round(x[0] / cell) * cell, round(y[0] / cell) * cell
    return Georeference(Transform(corner[0], cell, 0, corner[1], 0, -cell), system, (0, 0))


def _window(lattice: Georeference, grid: Georeference) -> tuple[int, int, int, int]:
    """The top, left, bottom and right of the lattice's cells whose middles a grid may cover."""
    x, y = outline_in(grid, lattice.system)
    if not len(x):
        raise BadFile(f"has a part outside {lattice.system.label}. Choose only neighbouring tiles.")
    if lattice.system.kind == "geographic":
        x += near(np.array(x.mean()), lattice.middle[0], 360 / lattice.system.unit) - x.mean()
    columns, rows = lattice.transform.find(x, y)
    top, left = (math.ceil(each.min() - 0.5 - _SLACK) for each in (rows, columns))
    bottom, right = (math.floor(each.max() + 0.5 + _SLACK) for each in (rows, columns))
    return top, left, bottom, right


def covering(lattice: Georeference, grids: Sequence[Georeference]) -> Georeference:
    """The part of an endless lattice that holds all the grids."""
    tops, lefts, bottoms, rights = zip(*(_window(lattice, grid) for grid in grids), strict=True)
    shape = max(max(bottoms) - min(tops), 2), max(max(rights) - min(lefts), 2)
    if max(shape) > MAX_SIDE:
        raise BadFile(
            f"would span {shape[1]:,} x {shape[0]:,} samples, and the limit is {MAX_SIDE:,} a side. "
            "Choose fewer tiles, and only neighbours."
        )
    return Georeference(lattice.transform.starting_at(min(lefts), min(tops)), lattice.system, shape)


def resample(
    heights: NDArray[np.float32],
    grid: Georeference,
    into: NDArray[np.float32],
    target: Georeference,
    progress: Callable[[float], None],
) -> None:
    """Fills the holes of `into` wherever `grid` has heights."""
    top, left, bottom, right = _window(target, grid)
    top, left = max(top, 0), max(left, 0)
    if not (part := into[top:bottom, left:right]).size:
        return
    area = Georeference(
        target.transform.starting_at(left, top), target.system, (len(part), part.shape[1])
    )
    lattice, step = Lattice.between(area, grid), max(_SAMPLES_AT_ONCE // part.shape[1], 1)
    columns = np.arange(part.shape[1]) + 0.5
    for row in range(0, len(part), step):
        band = part[row : row + step]
        found = bilinear(heights, *lattice.at(columns, np.arange(len(band)) + row + 0.5))
        np.copyto(band, found, where=np.isnan(band))
        progress((row + len(band)) / len(part))


def bilinear(heights: NDArray[np.float32], columns: Floats, rows: Floats) -> NDArray[np.float32]:
    """Interpolate the heights, whose centres are at halves. The result is NaN outside the grid, and
    where the nearest sample is a hole."""
    (tall, wide), flat = heights.shape, heights.reshape(-1)
    is_inside = (abs(columns - wide / 2) <= wide / 2 + _SLACK) & (
        abs(rows - tall / 2) <= tall / 2 + _SLACK
    )
    x, y = (
        np.fmin(np.fmax(place - 0.5, 0), count - 1)
        for place, count in ((columns, wide), (rows, tall))
    )
    left, top = np.minimum(x.astype(int), wide - 2), np.minimum(y.astype(int), tall - 2)
    u, v, first = (x - left).astype(np.float32), (y - top).astype(np.float32), top * wide + left
    corners = [flat[first + offset] for offset in (0, 1, wide, wide + 1)]
    if np.isnan(sum(corners)).any():
        nearest = flat[first + (u > 0.5) + (v > 0.5) * wide]
        corners = [np.where(np.isnan(corner), nearest, corner) for corner in corners]
        is_inside &= ~np.isnan(nearest)
    a, b, c, d = corners
    north, south = a + (b - a) * u, c + (d - c) * u
    return np.where(is_inside, north + (south - north) * v, np.float32(np.nan))
