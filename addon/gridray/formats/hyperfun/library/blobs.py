"""Sums of fields around points."""

from collections.abc import Iterator

from ....scene.algebra import Vec, clamp, divide, less, maximum, sqrt
from ....scene.expression import Value
from ..maths import exp, over, square, squares, total
from .registry import Array, define, numbers

_CENTRES = "x0[] y0[] z0[]"


def _each(x: Array, x0: Array, **others: Array) -> Iterator[tuple[Value, ...]]:
    """Yield each centre's squared distance, and its items of the arrays after y0 and z0."""
    columns = [numbers(name, items, len(x0)) for name, items in others.items()]
    for row in zip(x0, *columns, strict=True):
        yield squares(Vec(x) - row), *row[3:]


@define("hfBlobby", f"x[3] {_CENTRES} a[] b[] T", 14)
def blobby(x: Array, x0: Array, y0: Array, z0: Array, a: Array, b: Array, level: Value) -> Value:
    each = _each(x, x0, y0=y0, z0=z0, a=a, b=b)
    return total(exp(r2 * -steepness) * weight for r2, steepness, weight in each) - level


@define("hfMetaball", f"x[3] {_CENTRES} b[] d[] T", 23)
def metaball(x: Array, x0: Array, y0: Array, z0: Array, b: Array, d: Array, level: Value) -> Value:
    def field(r2: Value, weight: Value, reach: Value) -> Value:
        q2 = over(r2, square(reach))
        outer = 1.5 * square(1 - sqrt(clamp(q2, 1 / 9, 1)))
        return (outer + maximum(1 / 3 - 3 * q2, 0)) * (weight * less(0, reach))

    return total(field(*each) for each in _each(x, x0, y0=y0, z0=z0, b=b, d=d)) - level


@define("hfSoft", f"x[3] {_CENTRES} d[] T", 19)
def soft(x: Array, x0: Array, y0: Array, z0: Array, d: Array, level: Value) -> Value:
    def field(r2: Value, reach: Value) -> Value:
        u = maximum(1 - over(r2, square(reach)), 0)
        return square(u) * (u * (4 / 9) + 5 / 9) * less(0, reach)

    return total(field(*each) for each in _each(x, x0, y0=y0, z0=z0, d=d)) - level


@define("hfFMapBlob", f"x[3] f {_CENTRES} f0[] sigma[]", 15)
def dents(x: Array, f: Value, x0: Array, y0: Array, z0: Array, f0: Array, sigma: Array) -> Value:
    return f - total(
        divide(depth * less(0, width), 1 + over(r2, square(width)))
        for r2, depth, width in _each(x, x0, y0=y0, z0=z0, f0=f0, sigma=sigma)
    )
