"""HyperFun's Perlin noise (1985) in simple operations. Models have it as one step, "PERLIN"."""

import math

from ..algebra import Vec, floor, sin, sqrt
from ..expression import Value

_PERIOD = 289  # the hash's products stay whole numbers in single precision


def perlin(point: Vec) -> Value:
    cell = point.each(floor)
    inside, cell = point - cell, cell.each(_wrap)

    def blended(key: Value, offset: list[Value]) -> Value:
        axis = len(offset)
        if axis == 3:
            return _gradient(key).dot(offset)
        t = inside[axis]
        low, high = (blended(_hash(key + cell[axis] + i), [*offset, t - i]) for i in (0, 1))
        return low + (high - low) * (t * t * (3 - 2 * t))

    return blended(0.0, [])


def _wrap(whole: Value) -> Value:
    return whole - floor((whole + 0.5) * (1 / _PERIOD)) * _PERIOD


def _hash(whole: Value) -> Value:
    """A polynomial that permutes the remainders."""
    whole = _wrap(whole)
    return _wrap((34 * whole + 10) * whole)


def _gradient(key: Value) -> Vec:
    """Directions along a spiral that covers the sphere evenly."""
    z = (key + 0.5) * (2 / _PERIOD) - 1
    turns = key * ((math.sqrt(5) - 1) / 2)
    angle, ring = (turns - floor(turns)) * math.tau, sqrt(1 - z * z)
    return Vec((ring * sin(angle + math.pi / 2), ring * sin(angle), z))
