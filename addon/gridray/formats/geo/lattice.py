"""Where the cells of one grid lie in another: exact at the nodes of a lattice, and linear between."""

from dataclasses import dataclass

import numpy as np

from .georeference import Georeference, System
from .projections import Floats, Points, near
from .systems import are_alike, convert

_NODES = 129  # a side. Across 100 km, the error between them is a few centimetres.


@dataclass(frozen=True, eq=False)
class Lattice:
    # (2, n, n): the other grid's column and row, from this one's first outer corner to its last.
    places: Floats
    shape: tuple[int, int]  # of this grid
    period: float = 0.0  # in columns, if the other grid's longitudes must be taken round the globe

    @staticmethod
    def between(grid: Georeference, other: Georeference) -> "Lattice":
        nodes = 2 if are_alike(grid.system, other.system) else _NODES
        columns, rows = np.meshgrid(*(np.linspace(0, n, nodes) for n in grid.shape[::-1]))
        x, y = points_in(grid, columns, rows, other.system)
        if other.system.kind != "geographic" or not np.isfinite(x).any():
            return Lattice(np.array(other.transform.find(x, y)), grid.shape)
        turn, middle = 360 / other.system.unit, (np.nanmin(x) + np.nanmax(x)) / 2
        x = x + (near(np.array(middle), other.middle[0], turn) - middle)
        places, period = np.array(other.transform.find(x, y)), turn / other.transform.cell[0]
        wraps = np.nanmin(places[0]) + period < other.shape[1] or np.nanmax(places[0]) > period
        return Lattice(places, grid.shape, period * bool(wraps))

    def at(self, columns: Floats, rows: Floats) -> Points:
        """Return the other grid's column and row at each pair of these. Cell centres are at halves."""
        places, nodes = self.places, self.places.shape[1]
        for axis, along in (1, rows / self.shape[0]), (2, columns / self.shape[1]):
            before = (along * (nodes - 1)).astype(int).clip(0, nodes - 2)
            share = np.expand_dims(along * (nodes - 1) - before, 1 if axis == 1 else 0)
            first = places.take(before, axis)
            places = first + (places.take(before + 1, axis) - first) * share
        return places[0] % self.period if self.period else places[0], places[1]


def points_in(grid: Georeference, columns: Floats, rows: Floats, system: System) -> Points:
    """A grid's places in another system. Longitudes run on across the date line."""
    x, y = convert(*grid.transform.at(columns, rows), grid.system, system)
    if system.kind == "geographic" and grid.system.kind not in ("geographic", "unknown"):
        middle = convert(*grid.middle, grid.system, system)[0]
        x = near(x, float(np.nan_to_num(middle)), 360 / system.unit)
    return x, y


def outline_in(grid: Georeference, system: System) -> Points:
    """Points along the edges of a grid and across it, less those that lie outside the system."""
    columns, rows = np.meshgrid(*(np.linspace(0, n, 33) for n in grid.shape[::-1]))
    x, y = points_in(grid, columns, rows, system)
    return x[np.isfinite(x)], y[np.isfinite(x)]


def find_in(grid: Georeference, x: Floats, y: Floats, system: System) -> Points:
    """The columns and rows of points that are given in another system."""
    x, y = convert(x, y, system, grid.system)
    if grid.system.kind == "geographic":
        x = near(x, grid.middle[0], 360 / grid.system.unit)
    return grid.transform.find(x, y)
