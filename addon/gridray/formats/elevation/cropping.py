"""The rows and columns of a terrain that cover an area."""

import math
from pathlib import Path

import numpy as np

from ...errors import GridrayError
from ..geo import Georeference, Transform
from ..geo.lattice import Lattice, outline_in
from ..geo.systems import WGS_84
from .reading import Elevation, grid_of

Window = tuple[slice, slice]


def window_of(ground: Elevation, west: float, south: float, east: float, north: float) -> Window:
    """Return the window over an area, taken in the terrain's coordinates or, if that misses, in
    degrees."""
    where = _placed(ground)
    is_on_globe = max(abs(west), abs(east)) <= 360 and max(abs(south), abs(north)) <= 90
    if is_on_globe and west > 0 > east:  # across the date line
        east += 360
    if not (west < east and south < north):
        raise GridrayError(
            "The crop is empty. Give its west, south, east and north, in that order."
        )
    area = Transform(west, east - west, 0, north, 0, south - north)
    for system in (where.system, WGS_84)[: 1 + is_on_globe]:
        if window := _window(Georeference(area, system, (1, 1)), where):
            return window
    raise _outside("The crop", where)


def window_like(ground: Elevation, path: Path) -> Window:
    """Return the window over the ground that another georeferenced file covers."""
    where = _placed(ground)
    if window := _window(grid_of(path), where):
        return window
    raise _outside(str(path), where)


def _placed(ground: Elevation) -> Georeference:
    if not ground.georeference:
        raise GridrayError("The terrain has no coordinates to crop it by. Give it a world file.")
    return ground.georeference


def _window(area: Georeference, grid: Georeference) -> Window | None:
    """The cells whose middles lie within the area's bounds."""
    places = Lattice.between(area, grid).places.reshape(2, -1)
    places = places[:, np.isfinite(places).all(axis=0)]
    if not places.size:
        return None
    columns, rows = (
        slice(
            max(math.ceil(each.min() - 0.5 - 1e-6), 0),
            min(math.floor(each.max() + 0.5 + 1e-6), count),
        )
        for each, count in zip(places, grid.shape[::-1], strict=True)
    )
    return (rows, columns) if min(s.stop - s.start for s in (rows, columns)) >= 2 else None


def _outside(name: str, where: Georeference) -> GridrayError:
    x, y = outline_in(where, where.system)
    return GridrayError(
        f"{name} holds fewer than 2 x 2 of the terrain's heights. Choose an area within "
        f"{x.min():.8g} {y.min():.8g} {x.max():.8g} {y.max():.8g}."
    )
