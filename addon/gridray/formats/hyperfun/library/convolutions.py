"""Integrals of Cauchy's kernel, 1 / (1 + S² r²)², over skeletons (McCormack and Sherstyuk, 1998).

The closed forms here have no pole and no branch, so they hold at every point.
"""

import math

from ....scene.algebra import Vec, atan2, cos, divide, maximum, minimum, sin, sqrt
from ....scene.expression import Expression, Value
from ..maths import square, squares, total
from ..mistakes import Misuse
from .registry import Array, define, numbers, points


@define("hfConvPoint", "x[3] points[] S[] T", 5)
def point_sum(x: Array, places: Array, widths: Array, level: Value) -> Value:
    each = zip(points("points", places, len(widths)), widths, strict=True)
    return total(square(divide(1, _spread(squares(Vec(x) - p), s))) for p, s in each) - level


@define("hfConvLine", "x[3] begin[] end[] S[] T", 20)
def line_sum(x: Array, begin: Array, end: Array, widths: Array, level: Value) -> Value:
    starts, ends = points("begin", begin, len(widths)), points("end", end, len(widths))
    return total(_line(Vec(x), *each) for each in zip(starts, ends, widths, strict=True)) - level


@define("hfConvCurve", "x[3] points[] S[] T", 20)
def curve(x: Array, places: Array, widths: Array, level: Value) -> Value:
    points("points", places, len(widths) + 1)
    return line_sum(x, places, places[3:], widths, level)


@define("hfConvLineR", "x[3] begin[] end[] R", 28)
def tubes(x: Array, begin: Array, end: Array, radius: Value) -> Value:
    """Convolve lines. The threshold is the field of the last line, at the distance R beside its end."""
    count, s = max(len(end) // 3, 1), maximum(1, divide(1, radius))
    length = (points("end", end, count)[-1] - points("begin", begin, count)[-1]).length()
    field = line_sum(x, begin, end, [s] * count, 0.0)
    return minimum(field, 1) - _along(square(radius), [length], s)


@define("hfConvArc", "x[3] centre[] radius[] theta[] axis[] angle[] S[] T", 60)
def arc_sum(
    x: Array, centre: Array, radius: Array, theta: Array, axis: Array, angle: Array, widths: Array,
    level: Value,
) -> Value:  # fmt: skip
    count = len(widths)
    frames = zip(
        points("centre", centre, count),
        points("axis", axis, count),
        numbers("angle", angle, count),
        strict=True,
    )
    local = [_unturned(Vec(x) - middle, around, by) for middle, around, by in frames]
    radii, sweeps = numbers("radius", radius, count), numbers("theta", theta, count)
    return total(map(_arc, local, radii, sweeps, widths)) - level


@define("hfConvTriangle", "x[3] corners[] S[] T", 24)
def triangle_sum(x: Array, places: Array, widths: Array, level: Value) -> Value:
    corners = points("corners", places, 3 * len(widths))
    each = (_triangle(Vec(x), corners[3 * n : 3 * n + 3], s) for n, s in enumerate(widths))
    return total(each) - level


@define("hfConvMesh", "x[3] vertices[] triangles[] S[] T", 72)
def mesh(x: Array, vertices: Array, triangles: Array, widths: Array, level: Value) -> Value:
    places: Array = []
    for number in numbers("triangles", triangles, 3 * len(widths)):
        if isinstance(number, Expression) or not 1 <= int(number) <= len(vertices) // 3:
            cause = "a triangle names a vertex that is not there, or not a constant"
            raise Misuse(cause, f"Number the vertices from 1 to {len(vertices) // 3}")
        places += vertices[3 * int(number) - 3 : 3 * int(number)]
    return triangle_sum(x, places, widths, level)


def _spread(distance2: Value, s: Value) -> Value:
    return 1 + distance2 * square(s)


def _line(x: Vec, start: Vec, end: Vec, s: Value) -> Value:
    direction = (end - start).unit()
    t = (x - start).dot(direction)
    beside2 = squares((x - start).cross(direction))
    return _along(beside2, [t, (end - start).length() - t], s)


def _along(beside2: Value, lengths: Array, s: Value) -> Value:
    """The integral over stretches of a line that start at the foot of the point."""
    s = maximum(abs(s), 1e-6)
    p2 = _spread(beside2, s)
    p = sqrt(p2)
    rational = total(divide(t, p2 + square(t * s)) for t in lengths)
    angles = total(atan2(t * s, p) for t in lengths)
    return divide(rational + divide(angles, p * s), 2 * p2)


def _unturned(offset: Vec, axis: Vec, degrees: Value) -> Vec:
    """The offset in a frame that is turned about the axis."""
    k, angle = axis.unit(), degrees * (math.pi / 180)
    units = (Vec((1.0, 0.0, 0.0)), Vec((0.0, 1.0, 0.0)), Vec((0.0, 0.0, 1.0)))
    frame = (e + k.cross(e) * sin(angle) + k.cross(k.cross(e)) * (1 - cos(angle)) for e in units)
    return Vec(map(offset.dot, frame))


def _arc(local: Vec, radius: Value, degrees: Value, s: Value) -> Value:
    """Integrate over an arc's angle, in which the kernel is 1 / (b - e cos)²; p² is b² - e²."""
    x, y, z = local
    ring = sqrt(square(x) + square(y))
    near, far = (_spread(square(ring + r) + square(z), s) for r in (-radius, radius))
    b, p2 = (near + far) * 0.5, near * far
    p, sweep = sqrt(p2), minimum(degrees, 360) * (math.pi / 180)

    def primitive(angle: Value) -> tuple[Value, Value]:
        c, n = cos(angle), sin(angle)
        spread = _spread(squares((x - radius * c, y - radius * n, z)), s)
        sine = (x * n - y * c) * (2 * radius * square(s))
        return divide(sine, spread), 2 * atan2(sine, p + spread)

    if not isinstance(degrees, Expression) and degrees >= 360:
        return divide(b * sweep, p2 * p)
    (ratio0, turn0), (ratio1, turn1) = primitive(0.0), primitive(sweep)
    return divide(ratio1 - ratio0 + divide(b, p) * (sweep + turn1 - turn0), p2)


def _triangle(x: Vec, corners: list[Vec], s: Value) -> Value:
    """S³ times the integral, as in the original library. Gauss's theorem makes it a sum of edges."""
    a, b, c = corners
    normal = (b - a).cross(c - a).unit()
    height2 = square(divide(1, s)) + square((x - a).dot(normal))

    def edge(start: Vec, end: Vec) -> Value:
        direction = (end - start).unit()
        t, inward = (x - start).dot(direction), (x - start).dot(normal.cross(direction))
        reach = sqrt(height2 + square(inward))
        angle = atan2(t, reach) + atan2((end - start).length() - t, reach)
        return divide(inward, reach) * angle

    return divide(edge(a, b) + edge(b, c) + edge(c, a), height2 * (2 * s))
