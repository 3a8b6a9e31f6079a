"""The projections that need no PROJ: longitude and latitude, UTM, Mercator and equirectangular.

Each takes degrees to metres and back. The datums that count as WGS 84 here lie within 2 m of it.
"""

import math
import re
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .georeference import EARTH_FLATTENING, EARTH_RADIUS

Floats = NDArray[np.float64]
Points = tuple[Floats, Floats]

_ECCENTRICITY = math.sqrt(EARTH_FLATTENING * (2 - EARTH_FLATTENING))
_N = EARTH_FLATTENING / (2 - EARTH_FLATTENING)
# Krueger's series, to the third order, which is good to a millimetre.
_UTM_RADIUS = 0.9996 * EARTH_RADIUS / (1 + _N) * (1 + _N**2 / 4 + _N**4 / 64)
_ALPHA = (
    _N / 2 - 2 * _N**2 / 3 + 5 * _N**3 / 16,
    13 * _N**2 / 48 - 3 * _N**3 / 5,
    61 * _N**3 / 240,
)
_BETA = (_N / 2 - 2 * _N**2 / 3 + 37 * _N**3 / 96, _N**2 / 48 + _N**3 / 15, 17 * _N**3 / 480)

GEOGRAPHIC_CODES = (4326, 4979, 4269, 6318, 4617, 4258, 4283, 7844, 4167, 4674, 4490, 4612, 6668)
WEB_MERCATOR_CODES = (3857, 3785, 900913, 102100, 102113)
# EPSG's codes, the first one's zone, and whether they are southern.
UTM_CODES = (
    (range(32601, 32661), 1, False), (range(32701, 32761), 1, True),  # WGS 84
    (range(26901, 26924), 1, False), (range(6330, 6349), 1, False),  # NAD83
    (range(25828, 25839), 28, False),  # ETRS89
    (range(28348, 28359), 48, True), (range(7846, 7860), 46, True),  # GDA
    (range(31971, 31977), 17, False), (range(31977, 31986), 17, True),  # SIRGAS
)  # fmt: skip
_NUMBER = r"(-?\d+(?:\.\d+)?)"
_EQUIRECTANGULAR = rf"\+proj=eqc \+lat_ts={_NUMBER} \+lon_0={_NUMBER} \+R={_NUMBER} \+units=m"


class Projection(Protocol):
    def forward(self, longitude: Floats, latitude: Floats) -> Points: ...
    def inverse(self, x: Floats, y: Floats) -> Points: ...


def near(longitude: Floats, centre: float, turn: float = 360.0) -> Floats:
    """Wrap longitudes to within half a turn of `centre`."""
    return np.asarray(longitude - turn * np.round((longitude - centre) / turn * (1 - 1e-9)))


def _isometric(latitude: Floats, eccentricity: float) -> Floats:
    sine = np.sin(np.radians(latitude))
    return np.asarray(np.arctanh(sine) - eccentricity * np.arctanh(eccentricity * sine))


def _latitude(isometric: Floats, eccentricity: float) -> Floats:
    spherical = isometric
    for _ in range(6):  # each round gains two digits
        spherical = isometric + eccentricity * np.arctanh(eccentricity * np.tanh(spherical))
    return np.asarray(np.degrees(np.arctan(np.sinh(spherical))))


@dataclass(frozen=True)
class Geographic:
    def forward(self, longitude: Floats, latitude: Floats) -> Points:
        return longitude, latitude

    def inverse(self, x: Floats, y: Floats) -> Points:
        return x, y


@dataclass(frozen=True)
class Mercator:
    eccentricity: float

    def forward(self, longitude: Floats, latitude: Floats) -> Points:
        x = EARTH_RADIUS * np.radians(near(longitude, 0))
        return x, EARTH_RADIUS * _isometric(latitude, self.eccentricity)

    def inverse(self, x: Floats, y: Floats) -> Points:
        return np.degrees(x / EARTH_RADIUS), _latitude(y / EARTH_RADIUS, self.eccentricity)


@dataclass(frozen=True)
class Utm:
    meridian: float
    false_northing: float

    def forward(self, longitude: Floats, latitude: Floats) -> Points:
        east, north = np.radians(longitude - self.meridian), _isometric(latitude, _ECCENTRICITY)
        z = np.arctan2(np.sinh(north), np.cos(east)) + 1j * np.arctanh(
            np.sin(east) / np.cosh(north)
        )
        x, y = self._series(z, _ALPHA, 1)
        return 5e5 + _UTM_RADIUS * x, self.false_northing + _UTM_RADIUS * y

    def inverse(self, x: Floats, y: Floats) -> Points:
        z = (y - self.false_northing + 1j * (x - 5e5)) / _UTM_RADIUS
        x, y = self._series(z, _BETA, -1)
        longitude = self.meridian + np.degrees(np.arctan2(np.sinh(x), np.cos(y)))
        return near(longitude, 0), _latitude(np.arctanh(np.sin(y) / np.cosh(x)), _ECCENTRICITY)

    @staticmethod
    def _series(z: NDArray[np.complex128], terms: tuple[float, ...], sign: int) -> Points:
        z = np.where(abs(z.imag) < 1.5, z, complex(np.nan, np.nan))  # it diverges far to the side
        z = z + sign * sum(term * np.sin(2 * j * z) for j, term in enumerate(terms, 1))
        return z.imag, z.real


@dataclass(frozen=True)
class Equirectangular:
    parallel: float  # at which it is true to scale
    meridian: float
    radius: float

    @property
    def definition(self) -> str:
        numbers = f"+lat_ts={self.parallel:.6f} +lon_0={self.meridian:.6f} +R={self.radius:.0f}"
        return f"+proj=eqc {numbers} +units=m"

    @property
    def equator_scale(self) -> float:
        return math.cos(math.radians(self.parallel))

    def forward(self, longitude: Floats, latitude: Floats) -> Points:
        east = np.radians(near(longitude - self.meridian, 0))
        return east * self.radius * self.equator_scale, np.radians(latitude) * self.radius

    def inverse(self, x: Floats, y: Floats) -> Points:
        east = np.degrees(x / self.radius / self.equator_scale)
        return self.meridian + east, np.degrees(y / self.radius)


def projection_of(definition: str) -> Projection | None:
    if found := re.fullmatch(_EQUIRECTANGULAR, definition):
        return Equirectangular(*map(float, found.groups()))
    code = int(found[1]) if (found := re.fullmatch(r"EPSG:(\d{1,9})", definition)) else 0
    if code in GEOGRAPHIC_CODES:
        return Geographic()
    if code in (*WEB_MERCATOR_CODES, 3395):
        return Mercator(_ECCENTRICITY * (code == 3395))
    for codes, first_zone, is_south in UTM_CODES:
        if code in codes:
            return Utm(6 * (first_zone + code - codes.start) - 183, 1e7 * is_south)
    return None
