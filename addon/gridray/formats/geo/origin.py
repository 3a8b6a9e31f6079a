"""A scene's map origin, and where a grid lies from it."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...errors import GridrayError
from .georeference import Georeference, System
from .lattice import points_in
from .projections import Equirectangular, Floats, Points
from .systems import WGS_84, convert, has_unknown_datum, system_named

_WIDEST_IN_UTM = 700_000.0  # metres
_LEAST_EARTH = 6_350_000.0  # PROJ takes a sphere with a smaller radius for another planet


@dataclass(frozen=True)
class MapOrigin:
    """The scene's x is `(map x - x) / scale`, and its y likewise."""

    system: System
    x: float
    y: float
    scale: float = 1.0

    def in_scene(self, x: Floats, y: Floats) -> Points:
        return (x - self.x) / self.scale, (y - self.y) / self.scale

    @property
    def height_scale(self) -> float:
        """The scene's units in a metre of height."""
        if self.system.kind == "unknown":  # then the scale only undoes the files' own unit
            return 1.0
        return 1 / self.scale / (1 if self.system.kind == "geographic" else self.system.unit)


@dataclass(frozen=True)
class Placement:
    """The transform of a terrain that is centred and in metres: scaled, then turned, then moved."""

    location: tuple[float, float]
    angle: float
    scale: tuple[float, float, float]
    misfit: float  # in cells, at the worst place


def origin_for(
    where: Georeference, spacing: tuple[float, float], wants_code: bool = False
) -> MapOrigin:
    """Choose an origin at a grid's middle, in a system in metres that needs no resampling if possible.

    A grid in degrees stays unchanged only in a system of its own, which has no EPSG code.
    """
    with suppress(GridrayError):  # then its own system must do
        system = _metric_system(where, spacing, wants_code)
        x, y = convert(*where.middle, where.system, system)
        if np.isfinite(x):
            return MapOrigin(system, float(x), float(y))
    return MapOrigin(where.system, *where.middle, 1 / where.system.unit)


def _metric_system(where: Georeference, spacing: tuple[float, float], wants_code: bool) -> System:
    system = where.system
    if system.kind != "geographic" and np.allclose(spacing, where.transform.cell, 1e-9, 0):
        return system
    fits_utm = system.is_on_earth and max(np.multiply(spacing, where.shape[::-1])) <= _WIDEST_IN_UTM
    fits_code = wants_code and fits_utm and not has_unknown_datum(system)
    if system.kind in ("geographic", "equirectangular") and not fits_code:
        return _equirectangular(where)
    if not fits_utm:
        return system
    longitude, latitude = np.nan_to_num(convert(*where.middle, system, WGS_84))
    zone = int((longitude + 180) // 6) % 60 + 1
    return system_named(f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}")


def _equirectangular(where: Georeference) -> System:
    """Return an equirectangular system that is true to scale both ways at the grid's middle."""
    system, latitude = where.system, where.latitude(where.shape[0] / 2) or 0.0
    if system.kind == "geographic":
        longitude = where.middle[0] * system.unit
    else:
        longitude = float(convert(*where.middle, system, WGS_84)[0])
    ring, radius = system.radii(latitude)
    radius = max(radius, _LEAST_EARTH * system.is_on_earth)
    parallel = math.degrees(math.acos(min(ring / radius, 1)))
    return system_named(Equirectangular(parallel, (longitude + 180) % 360 - 180, radius).definition)


def placement_of(
    where: Georeference, spacing: tuple[float, float], origin: MapOrigin
) -> Placement | None:
    """Return the transform that best fits the grid, or None if it extends outside the origin's
    system."""
    east, north = np.meshgrid(*(np.linspace(-1, 1, 9) * (n - 1) / 2 for n in where.shape[::-1]))
    rows, columns = where.shape
    x, y = origin.in_scene(*points_in(where, columns / 2 + east, rows / 2 - north, origin.system))
    if not np.isfinite(x).all():
        return None
    wanted = x + 1j * y
    # The steps from column to column and from row to row, both turned to lie along the rows.
    along = (wanted * east).sum() / (east * east).sum()
    up = (wanted * north).sum() / (north * north).sum() / 1j
    turn = np.exp(1j * np.angle(along * columns + up * rows))
    width, height = (along / turn).real, (up / turn).real
    if not (width > 0 and height > 0):
        return None
    fitted = wanted.mean() + turn * (east * width + 1j * north * height)
    return Placement(
        (float(wanted.mean().real), float(wanted.mean().imag)),
        float(np.angle(turn)),
        (width / spacing[0], height / spacing[1], origin.height_scale),
        float(abs(fitted - wanted).max() / min(width, height)),
    )
