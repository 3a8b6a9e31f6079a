"""A grid's place in a coordinate system."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..files import BadFile

EARTH_RADIUS, EARTH_FLATTENING = 6378137.0, 1 / 298.257223563  # WGS 84

Number = TypeVar("Number", float, NDArray[np.float64])
GeoKeys = tuple[tuple[int, int | str | tuple[float, ...]], ...]


class Transform(NamedTuple):
    """From columns and rows, counted from the outer corner of the first cell, to x and y."""

    x: float
    x_by_column: float
    x_by_row: float
    y: float
    y_by_column: float
    y_by_row: float

    @property
    def determinant(self) -> float:
        return self.x_by_column * self.y_by_row - self.x_by_row * self.y_by_column

    @property
    def cell(self) -> tuple[float, float]:
        return (
            math.hypot(self.x_by_column, self.y_by_column),
            math.hypot(self.x_by_row, self.y_by_row),
        )

    @property
    def directions(self) -> tuple[int, int]:
        """-1 for rows that run south to north, and for columns that run east to west; else 1."""
        across = -1 if self.x_by_column < 0 else 1
        return -1 if self.determinant * across > 0 else 1, across

    def at(self, column: Number, row: Number) -> tuple[Number, Number]:
        return (
            self.x + column * self.x_by_column + row * self.x_by_row,
            self.y + column * self.y_by_column + row * self.y_by_row,
        )

    def find(self, x: Number, y: Number) -> tuple[Number, Number]:
        """The column and row of a point."""
        x, y = (x - self.x) / self.determinant, (y - self.y) / self.determinant
        return x * self.y_by_row - y * self.x_by_row, y * self.x_by_column - x * self.y_by_column

    def starting_at(
        self, column: float, row: float, across: float = 1, down: float = 1
    ) -> "Transform":
        """Move the first corner to a column and row. `across` and `down` scale the steps; -1
        reverses them."""
        x, y = self.at(column, row)
        return Transform(
            x, self.x_by_column * across, self.x_by_row * down,
            y, self.y_by_column * across, self.y_by_row * down,
        )  # fmt: skip


@dataclass(frozen=True)
class System:
    """As much of a coordinate system as sizes need, and what names it to PROJ and in a GeoTIFF."""

    kind: str = "unknown"  # or "geographic", "projected", "mercator", "equirectangular"
    unit: float = 1.0  # in degrees if geographic, else in metres
    height_unit: float | None = None  # in metres; below 0 for depths
    radius: float = EARTH_RADIUS
    equator_scale: float = 1.0  # of the last two kinds: map metres per metre on the equator
    equator: float = 0.0  # the equator's y in those two kinds, in metres
    code: int | None = None  # EPSG's
    keys: GeoKeys = field(default=(), repr=False)
    definition: str = ""  # "EPSG:" and the code, WKT or a PROJ string; empty if there is none
    name: str = field(default="", compare=False)
    is_true_to_scale: bool = True  # for a projected system: nothing suggests otherwise

    @property
    def label(self) -> str:
        code = f"EPSG:{self.code}" if self.code else ""
        if self.name and self.name.lower() not in ("unknown", "unnamed"):
            return f"{self.name} ({code})" if code else self.name
        return code or f"an unnamed {self.kind} system".replace(" unknown", "")

    @property
    def is_on_earth(self) -> bool:
        return abs(self.radius / EARTH_RADIUS - 1) < 0.01

    @property
    def eccentricity_squared(self) -> float:
        flattening = EARTH_FLATTENING if abs(self.radius / EARTH_RADIUS - 1) < 1e-3 else 0
        return flattening * (2 - flattening)

    def radii(self, latitude: float) -> tuple[float, float]:
        """Metres on the ground for a radian of longitude and of latitude."""
        w = math.sqrt(1 - self.eccentricity_squared * math.sin(latitude) ** 2)
        return (
            self.radius / w * math.cos(latitude),
            self.radius * (1 - self.eccentricity_squared) / w**3,
        )

    def with_method(
        self, method: str, parallel: float, scale: float, origin: float, northing: float
    ) -> "System":
        """Return the system with its projection method. A cylindrical one is true at `parallel`
        degrees or scaled at the equator, and its y is `northing` at the latitude `origin`. A
        "local" one is made for a small region."""
        if self.kind != "projected" or not method:
            return self
        if method == "local" or (method == "mercator" and origin):
            return replace(self, is_true_to_scale=method == "local")
        return replace(
            self,
            kind=method,
            equator_scale=math.cos(math.radians(parallel)) * scale,
            equator=northing * self.unit - self.radius * math.radians(origin),
        )


@dataclass(frozen=True)
class Georeference:
    transform: Transform
    system: System
    shape: tuple[int, int]  # rows, columns

    @property
    def middle(self) -> tuple[float, float]:
        return self.transform.at(self.shape[1] / 2, self.shape[0] / 2)

    @property
    def looks_like_degrees(self) -> bool:
        cell = max(self.transform.cell)
        corners = self.transform.at(0.0, 0.0), self.transform.at(*self.shape[::-1])
        (west, east), (south, north) = map(sorted, zip(*corners, strict=True))
        on_globe = west >= -180 - cell and east <= 360 + cell and max(north, -south) <= 90 + cell
        if not on_globe or cell > 360:
            return False
        is_local = abs(west) <= cell and min(abs(south), abs(north)) <= cell  # it starts at 0, 0
        in_seconds = (
            abs(cell * 3600 - round(cell * 3600)) < 1e-3 and abs(cell - round(cell, 5)) > 1e-9
        )
        spans_globe = abs(east - west - 360) <= cell and abs(north - south - 180) <= cell
        return spans_globe or (cell < 0.1 and (in_seconds or not is_local))

    def resampled(self, rows: int, columns: int) -> "Georeference":
        """The same ground in another number of cells."""
        transform = self.transform.starting_at(0, 0, self.shape[1] / columns, self.shape[0] / rows)
        return Georeference(transform, self.system, (rows, columns))

    def latitude(self, row: float) -> float | None:
        """Return the latitude of a row's middle in radians, or None if the scale does not depend on
        it."""
        system = self.system
        y = self.transform.at(self.shape[1] / 2, row)[1] * system.unit - system.equator
        if system.kind == "mercator":
            stretched = y / system.radius / system.equator_scale
            return math.atan(math.sinh(max(-20, min(stretched, 20))))
        return {"geographic": math.radians(y), "equirectangular": y / system.radius}.get(
            system.kind
        )

    def _ground(self) -> tuple[float, float]:
        """Metres on the ground for a unit of x and of y, in the middle."""
        system, latitude = self.system, self.latitude(self.shape[0] / 2)
        if latitude is None:
            return system.unit, system.unit
        if abs(latitude) >= math.pi / 2:
            raise BadFile(
                f"would lie at latitude {math.degrees(latitude):,.0f} in the coordinate system "
                "that it names. Give it the right one."
            )
        longitude_step = latitude_step = math.radians(system.unit)
        if system.kind != "geographic":
            latitude_step = system.unit / system.radius
            longitude_step = latitude_step / system.equator_scale
        if system.kind == "mercator":
            latitude_step = longitude_step * math.cos(latitude)
        east, north = system.radii(latitude)
        return longitude_step * east, latitude_step * north

    def spacing(self) -> tuple[float, float]:
        """Metres from column to column and from row to row, if a "projected" map is true to scale."""
        east, north = self._ground()
        t = self.transform
        return (
            math.hypot(t.x_by_column * east, t.y_by_column * north),
            math.hypot(t.x_by_row * east, t.y_by_row * north),
        )


@dataclass(frozen=True)
class Footprint:
    """The ground that a terrain covers."""

    shape: tuple[int, int]
    spacing: tuple[float, float]
    georeference: Georeference | None = None
    as_stored: Georeference | None = None  # the files' grid, if it differs
