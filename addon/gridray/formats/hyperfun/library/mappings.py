"""Space mappings, which move and bend a solid by applying the inverse map to the point."""

from collections.abc import Callable

from ....scene.algebra import Vec, clamp, cos, divide, minimum, sin, sqrt
from ....scene.expression import Value
from ..maths import exp, over, power, squares
from .registry import Array, define, points


@define("hfShift3D", "&p[3] dx dy dz", 4)
def shift(p: Array, *by: Value) -> None:
    p[:] = Vec(p) - by


@define("hfScale3D", "&p[3] sx sy sz", 6)
def scale(p: Array, *factors: Value) -> None:
    p[:] = map(over, p, factors)


@define("hfStretch3D", "&p[3] centre[3] sx sy sz", 12)
def stretch(p: Array, centre: Array, *factors: Value) -> None:
    p[:] = Vec(map(over, Vec(p) - centre, factors)) + centre


@define("hfRotate3D?", "&p[3] angle", 9)
def rotate(axis: int, p: Array, angle: Value) -> None:
    u, v, c, s = p[axis - 2], p[axis - 1], cos(angle), sin(angle)
    p[axis - 2], p[axis - 1] = u * c + v * s, v * c - u * s


@define("hfTwist?", "&p[3] from to angle1 angle2", 14)
def twist(axis: int, p: Array, start: Value, end: Value, first: Value, last: Value) -> None:
    rotate(axis, p, (p[axis] - start) * divide(last - first, end - start) + first)


@define("hfTaper?", "&p[3] from to s1 s2", 10)
def taper(axis: int, p: Array, start: Value, end: Value, first: Value, last: Value) -> None:
    factor = clamp(over(p[axis] - start, end - start)) * (last - first) + first
    p[axis - 2], p[axis - 1] = divide(p[axis - 2], factor), divide(p[axis - 1], factor)


@define("hfSpaceMapCubic", "&p[3] source[] target[] b[]", 12)
def pull_cubic(p: Array, source: Array, target: Array, reach: Array) -> None:
    def share(distance2: Value) -> Value:
        r = sqrt(minimum(distance2, 1))
        return divide(power(1 - r, 3.0), 1 + r)

    _pull(p, source, target, reach, share)


@define("hfSpaceMapExp", "&p[3] source[] target[] b[]", 11)
def pull_exponential(p: Array, source: Array, target: Array, reach: Array) -> None:
    _pull(p, source, target, reach, lambda distance2: exp(-distance2))


def _pull(
    p: Array, source: Array, target: Array, reach: Array, share: Callable[[Value], Value]
) -> None:
    count = (len(source) + 2) // 3
    sources, targets = points("source", source, count), points("target", target, count)
    for start, end, b in zip(sources, targets, points("b", reach, count), strict=True):
        move = end - start
        sizes = b * (move.each(abs) + 1)
        p[:] = Vec(p) - move * share(squares(map(over, Vec(p) - end, sizes)))
