"""The Sky Texture."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ....scene.algebra import Vec, acos, atan2, divide, exp2, maximum, sign, sqrt
from ....scene.expression import Value
from ....scene.image import Image, Lookup
from ....scene.sky.atmosphere import Atmosphere
from ....scene.sky.spectra import XYZ_TO_RGB
from ....scene.sky.sun_discs import SunDisc
from .patterns import texture_point
from .tree import Node, Outputs, node

_LIMB_DARKENING = 0.8  # the mean over the disc
_LEAST_SUN = 1e-3  # radians
_HOSEK_OVER_PREETHAM = 0.135  # of their mean brightness in Cycles

# Preetham, Shirley and Smits 1999, appendix 2. For Y, x and y: Perez' five coefficients, each as a
# factor of the turbidity and a constant.
_PEREZ = np.array([
    [(0.1787, -1.4630), (-0.3554, 0.4275), (-0.0227, 5.3251), (0.1206, -2.5771), (-0.0670, 0.3703)],
    [(-0.0193, -0.2592), (-0.0665, 0.0008), (-0.0004, 0.2125), (-0.0641, -0.8989), (-0.0033, 0.0452)],
    [(-0.0167, -0.2608), (-0.0950, 0.0092), (-0.0079, 0.2102), (-0.0441, -1.6537), (-0.0109, 0.0529)],
])  # fmt: skip
# The zenith's x and y, by falling powers of the turbidity and of the sun's angle from it.
_ZENITH = np.array([
    [(0.00166, -0.00375, 0.00209, 0), (-0.02903, 0.06377, -0.03202, 0.00394),
     (0.11693, -0.21196, 0.06052, 0.25886)],
    [(0.00275, -0.00610, 0.00317, 0), (-0.04214, 0.08970, -0.04153, 0.00516),
     (0.15346, -0.26756, 0.06670, 0.26688)],
])  # fmt: skip


def _perez(coefficients: Any, up: Value, to_sun: Value) -> Value:
    """Evaluate Perez' sky function, given the cosines to the zenith and to the sun."""
    a, b, c, d, e = map(float, coefficients)
    gradation = 1 + a * exp2(divide(b * math.log2(math.e), up))
    return gradation * (1 + c * exp2(acos(to_sun) * (d * math.log2(math.e))) + e * to_sun * to_sun)


def _preetham(direction: Vec, sun: Vec, turbidity: float) -> Vec:
    angle = math.acos(min(max(float(np.array(sun)[2]), -1), 1))
    chi = (4 / 9 - turbidity / 120) * (math.pi - 2 * angle)
    luminance = (4.0453 * turbidity - 4.9710) * math.tan(chi) - 0.2155 * turbidity + 2.4192
    chroma = turbidity ** np.arange(2.0, -1, -1) @ _ZENITH @ angle ** np.arange(3.0, -1, -1)
    zenith = [0.06 * luminance, *chroma.tolist()]  # Blender's scale
    bright, x, y = (
        _perez(coefficients, maximum(direction[2], 0.001), direction.dot(sun))
        * divide(value, _perez(coefficients, 1.0, sun[2]))
        for value, coefficients in zip(zenith, _PEREZ @ (turbidity, 1), strict=True)
    )
    xyz = Vec((x, y, 1 - x - y)) * divide(bright, y)
    return Vec(map(xyz.dot, XYZ_TO_RGB.tolist()))


@lru_cache(4)
def _table(air: Atmosphere, sun_elevation: float) -> Lookup:
    rgb = air.sky(sun_elevation)
    return Lookup(Image(np.dstack([rgb, np.ones(rgb.shape[:2])]).astype(np.float32)), 2, "EXTEND")


def _sun(air: Atmosphere, toward: tuple[float, float, float], angle: float) -> Vec:
    disc = SunDisc(toward, max(angle, _LEAST_SUN))
    offsets = (np.arange(16) + 0.5) / 8 - 1  # of strips across it, some of which may have set
    widths = np.sqrt(1 - offsets**2)
    elevations = math.asin(toward[2]) + offsets * disc.angle / 2
    irradiance = np.zeros(3)
    for elevation, share in zip(elevations, widths / widths.sum(), strict=True):
        irradiance += share * (elevation > air.horizon) * air.sunlight(elevation)
    return Vec((irradiance.clip(0) * _LIMB_DARKENING / disc.area).tolist()) * disc.mask


@node("TEX_SKY")
def _sky(n: Node) -> Outputs:
    data, direction = n.data, texture_point(n).unit()
    if data.sky_type in ("PREETHAM", "HOSEK_WILKIE"):
        colour = _preetham(direction, Vec(data.sun_direction).unit(), data.turbidity)
        if data.sky_type == "HOSEK_WILKIE":
            n.warn("is a Hosek / Wilkie sky. It gets Preetham's, whose colours differ somewhat.")
            colour *= _HOSEK_OVER_PREETHAM
        return {"*": n.space.from_rec709(colour).each(maximum, 0)}

    aerosols = data.dust_density if hasattr(data, "dust_density") else data.aerosol_density
    air = Atmosphere(
        "MULTIPLE" if data.sky_type == "MULTIPLE_SCATTERING" else "SINGLE",
        data.altitude / 1000, (data.air_density, aerosols, data.ozone_density),
    )  # fmt: skip
    level, up = math.cos(data.sun_elevation), math.sin(data.sun_elevation)
    east, north = level * math.sin(data.sun_rotation), level * math.cos(data.sun_rotation)
    x, y, z = direction
    azimuth = abs(atan2(x * north - y * east, x * east + y * north))
    elevation = 1 - acos(z) * (2 / math.pi)
    v = 0.5 + 0.5 * sign(elevation) * sqrt(abs(elevation))
    colour = Vec(_table(air, math.asin(up)).at(sqrt(azimuth * (1 / math.pi)), v))
    colour = n.space.from_rec709(colour).each(maximum, 0)
    if data.sun_disc and n.place.is_world:
        sun = n.space.from_rec709(_sun(air, (east, north, up), data.sun_size))
        colour += sun * data.sun_intensity
    return {"*": colour}
