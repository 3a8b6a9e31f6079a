"""Functions and vectors over `Value`s."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from numbers import Real
from typing import Any

from .expression import Expression, Value, apply, results

divide, minimum, maximum = partial(apply, "DIVIDE"), partial(apply, "MIN"), partial(apply, "MAX")
less, select, floor = partial(apply, "LESS"), partial(apply, "SELECT"), partial(apply, "FLOOR")
sqrt, sin, acos = partial(apply, "SQRT"), partial(apply, "SIN"), partial(apply, "ACOS")
atan2, exp2, log2 = partial(apply, "ATAN2"), partial(apply, "EXP2"), partial(apply, "LOG2")


def cos(a: Value) -> Value:
    return sin(a + math.pi / 2)


def fract(a: Value) -> Value:
    return a - floor(a)


def sign(a: Value) -> Value:
    return less(0, a) - less(a, 0)


def trunc(a: Value) -> Value:
    return floor(abs(a)) * sign(a)


def clamp(a: Value, low: Value = 0.0, high: Value = 1.0) -> Value:
    return minimum(maximum(a, low), high)


def lerp(a: Value, b: Value, share: Value) -> Value:
    return a * (1 - share) + b * share


def power(base: Value, exponent: Value) -> Value:
    """Raise to a power. The result is 0 where it would not be real."""
    if isinstance(exponent, float | int) and exponent in (1, 2, 3, 4, 5):
        return math.prod([base] * int(exponent))
    odd = 1 - 4 * fract(exponent * 0.5)
    factor = select(less(base, 0), select(fract(exponent), 0, odd), 1)
    return select(base, factor * exp2(log2(abs(base)) * exponent), select(exponent, 0, 1))


def from_srgb(a: Value) -> Value:
    return select(less(a, 0.04045), a * (1 / 12.92), power((a + 0.055) * (1 / 1.055), 2.4))


_SINGLE = (float, int, Expression, Real)  # the last is slow to ask for


class Vec(tuple[Value, ...]):
    """Three values. Arithmetic is by component, and a single value stands for all three."""

    def __new__(cls, values: Any) -> "Vec":
        if isinstance(values, Vec):
            return values
        is_single = not isinstance(values, map) and isinstance(values, _SINGLE)
        return super().__new__(cls, (values,) * 3 if is_single else tuple(values)[:3])

    def each(self, function: Callable[..., Value], *others: Any) -> "Vec":
        return Vec(map(function, self, *map(Vec, others)))

    def __add__(self, other: Any) -> "Vec":
        return self.each(partial(apply, "ADD"), other)

    def __sub__(self, other: Any) -> "Vec":
        return self.each(partial(apply, "SUBTRACT"), other)

    def __mul__(self, other: Any) -> "Vec":
        return self.each(partial(apply, "MULTIPLY"), other)

    def __truediv__(self, other: Any) -> "Vec":
        return self.each(divide, other)

    def __neg__(self) -> "Vec":
        return self * -1

    def dot(self, other: Iterable[Value]) -> Value:
        x, y, z = self * other
        return x + y + z

    def cross(self, other: "Vec") -> "Vec":
        return Vec(self[i - 2] * other[i - 1] - self[i - 1] * other[i - 2] for i in range(3))

    def length(self) -> Value:
        return sqrt(self.dot(self))

    def unit(self) -> "Vec":
        return self / self.length()

    def turned(self, axis: "Vec", angle: Value) -> "Vec":
        """Rotate about a unit vector."""
        along = axis * axis.dot(self)
        return along + (self - along) * cos(angle) + axis.cross(self) * sin(angle)

    def mix(self, other: Any, share: Any) -> "Vec":
        return self.each(lerp, other, share)

    def where(self, choice: Value, otherwise: Any) -> "Vec":
        return Vec(choice).each(select, self, otherwise)

    def combine(self, columns: Iterable["Vec"]) -> "Vec":
        """Multiply the matrix that has these columns by this vector."""
        x, y, z = (column * factor for column, factor in zip(columns, self, strict=True))
        return x + y + z


def given(name: str) -> Vec:
    """One of the `INPUT_` vectors of `kernels/nodes/program.h`."""
    return Vec(results("INPUT", 3, data=name))
