"""Nodes that compute with numbers and vectors."""

import math
from collections.abc import Callable
from typing import Any

from ....scene import algebra as al
from ....scene.algebra import Vec, clamp, divide, floor, less, maximum, minimum, select
from ....scene.expression import Value
from .tree import Node, Outputs, node


def _exp(a: Value) -> Value:
    return al.exp2(a * math.log2(math.e))


def _wrap(a: Value, high: Value, low: Value) -> Value:
    return select(high - low, a - (high - low) * floor(divide(a - low, high - low)), low)


def _smooth_min(a: Value, b: Value, width: Value) -> Value:
    h = divide(maximum(width - abs(a - b), 0), width)
    return minimum(a, b) - h * h * h * width * (1 / 6)


# Each takes three values. Vector Math applies those that it shares to each component.
_MATHS: dict[str, Callable[[Value, Value, Value], Value]] = {
    "ADD": lambda a, b, _: a + b,
    "SUBTRACT": lambda a, b, _: a - b,
    "MULTIPLY": lambda a, b, _: a * b,
    "SCALE": lambda a, b, _: a * b,
    "DIVIDE": lambda a, b, _: divide(a, b),
    "MULTIPLY_ADD": lambda a, b, c: a * b + c,
    "POWER": lambda a, b, _: al.power(a, b),
    "LOGARITHM": lambda a, b, _: divide(al.log2(a), al.log2(b)),
    "SQRT": lambda a, *_: al.sqrt(a),
    "INVERSE_SQRT": lambda a, *_: divide(1, al.sqrt(a)),
    "ABSOLUTE": lambda a, *_: abs(a),
    "EXPONENT": lambda a, *_: _exp(a),
    "MINIMUM": lambda a, b, _: minimum(a, b),
    "MAXIMUM": lambda a, b, _: maximum(a, b),
    "LESS_THAN": lambda a, b, _: less(a, b),
    "GREATER_THAN": lambda a, b, _: less(b, a),
    "SIGN": lambda a, *_: al.sign(a),
    "COMPARE": lambda a, b, c: 1 - less(maximum(c, 1.1920929e-7), abs(a - b)),
    "SMOOTH_MIN": _smooth_min,
    "SMOOTH_MAX": lambda a, b, c: -_smooth_min(-a, -b, c),
    "ROUND": lambda a, *_: floor(a + 0.5),
    "FLOOR": lambda a, *_: floor(a),
    "CEIL": lambda a, *_: -floor(-a),
    "TRUNC": lambda a, *_: al.trunc(a),
    "FRACT": lambda a, *_: al.fract(a),
    "FRACTION": lambda a, *_: al.fract(a),
    "MODULO": lambda a, b, _: select(b, a - al.trunc(divide(a, b)) * b, 0),
    "FLOORED_MODULO": lambda a, b, _: select(b, a - floor(divide(a, b)) * b, 0),
    "WRAP": _wrap,
    "SNAP": lambda a, b, _: floor(divide(a, b)) * b,
    "PINGPONG": lambda a, b, _: abs(al.fract(divide(a - b, 2 * b)) * 2 * b - b),
    "SINE": lambda a, *_: al.sin(a),
    "COSINE": lambda a, *_: al.cos(a),
    "TANGENT": lambda a, *_: divide(al.sin(a), al.cos(a)),
    "ARCSINE": lambda a, *_: math.pi / 2 - al.acos(a),
    "ARCCOSINE": lambda a, *_: al.acos(a),
    "ARCTANGENT": lambda a, *_: al.atan2(a, 1),
    "ARCTAN2": lambda a, b, _: al.atan2(a, b),
    "SINH": lambda a, *_: (_exp(a) - _exp(-a)) * 0.5,
    "COSH": lambda a, *_: (_exp(a) + _exp(-a)) * 0.5,
    "TANH": lambda a, *_: 1 - divide(2, _exp(2 * a) + 1),
    "RADIANS": lambda a, *_: a * (math.pi / 180),
    "DEGREES": lambda a, *_: a * (180 / math.pi),
}


def _refract(ray: Vec, normal: Vec, ratio: Value) -> Vec:
    cosine = normal.dot(ray)
    squared = 1 - ratio * ratio * (1 - cosine * cosine)
    return Vec(0.0).where(
        less(squared, 0), ray * ratio - normal * (ratio * cosine + al.sqrt(squared))
    )


_VECTOR_MATHS: dict[str, Callable[[Vec, Vec, Vec], Any]] = {
    "CROSS_PRODUCT": lambda a, b, _: a.cross(b),
    "PROJECT": lambda a, b, _: b * divide(a.dot(b), b.dot(b)),
    "REFLECT": lambda a, b, _: a - b.unit() * (2 * a.dot(b.unit())),
    "REFRACT": lambda a, b, c: _refract(a, b.unit(), c[0]),
    "FACEFORWARD": lambda a, b, c: a.where(less(c.dot(b), 0), -a),
    "DOT_PRODUCT": lambda a, b, _: a.dot(b),
    "DISTANCE": lambda a, b, _: (a - b).length(),
    "LENGTH": lambda a, *_: a.length(),
    "NORMALIZE": lambda a, *_: a.unit(),
}


@node("MATH")
def _math(n: Node) -> Outputs:
    if n.data.operation not in _MATHS:
        return {}
    second = n.pinned(1) if n.data.operation == "POWER" else n.value(1)
    result = _MATHS[n.data.operation](n.value(0), second, n.value(2))
    return {"*": clamp(result) if n.data.use_clamp else result}


@node("VECT_MATH")
def _vector_math(n: Node) -> Outputs:
    a, b, c = map(n.vector, range(3))
    if n.data.operation in _VECTOR_MATHS:
        return {"*": _VECTOR_MATHS[n.data.operation](a, b, c)}
    return {"*": a.each(_MATHS[n.data.operation], b, c)} if n.data.operation in _MATHS else {}


def _clamp_between(a: Value, one: Value, other: Value) -> Value:
    return clamp(a, minimum(one, other), maximum(one, other))


@node("CLAMP")
def _clamp(n: Node) -> Outputs:
    limit = _clamp_between if n.data.clamp_type == "RANGE" else clamp
    return {"*": limit(n.value(0), n.value(1), n.value(2))}


@node("MAP_RANGE")
def _map_range(n: Node) -> Outputs:
    kind = n.data.interpolation_type

    def remap(a: Value, low: Value, high: Value, start: Value, end: Value, steps: Value) -> Value:
        t = divide(a - low, high - low)
        if kind == "STEPPED":
            t = divide(floor(t * (steps + 1)), maximum(steps, 0))
        elif kind != "LINEAR":
            t = clamp(t)
            t = t * t * (3 - 2 * t) if kind == "SMOOTHSTEP" else t * t * t * (t * (t * 6 - 15) + 10)
        result = start + t * (end - start)
        return _clamp_between(result, start, end) if n.data.clamp else result

    if n.data.data_type == "FLOAT":
        return {"*": remap(*map(n.value, range(6)))}
    return {"*": n.vector(0).each(remap, *map(n.vector, range(1, 6)))}


def rotated(a: Vec, angles: Vec, backward: bool = False) -> Vec:
    """Rotate a vector by Euler angles in the order x, y, z. `backward` inverts the rotation."""
    parts = list(a)
    for axis in (2, 1, 0) if backward else (0, 1, 2):
        if angles[axis]:
            sine, cosine = al.sin(angles[axis]) * (-1 if backward else 1), al.cos(angles[axis])
            u, v = parts[axis - 2], parts[axis - 1]
            parts[axis - 2], parts[axis - 1] = u * cosine - v * sine, u * sine + v * cosine
    return Vec(parts)


def mapped(a: Vec, kind: str, location: Vec, angles: Vec, scale: Vec) -> Vec:
    if kind == "TEXTURE":
        return rotated(a - location, angles, backward=True) / scale
    if kind == "NORMAL":
        return rotated(a / scale, angles).unit()
    return rotated(a * scale, angles) + location * (kind == "POINT")


@node("MAPPING")
def _mapping(n: Node) -> Outputs:
    a, *transform = map(n.vector, ("Vector", "Location", "Rotation", "Scale"))
    return {"*": mapped(a, n.data.vector_type, *transform)}


@node("VECTOR_ROTATE")
def _vector_rotate(n: Node) -> Outputs:
    kind, centre = n.data.rotation_type, n.vector("Center")
    arm = n.vector("Vector") - centre
    if kind == "EULER_XYZ":
        return {"*": rotated(arm, n.vector("Rotation"), backward=n.data.invert) + centre}
    axis = n.vector("Axis") if kind == "AXIS_ANGLE" else Vec(float(a == kind[0]) for a in "XYZ")
    turned = arm.turned(axis.unit(), n.value("Angle") * (-1 if n.data.invert else 1))
    return {"*": turned.where(axis.length(), arm) + centre}


@node("NORMAL")
def _normal(n: Node) -> Outputs:
    direction = Vec(n.owner.default(n.data.outputs[0])).unit()
    return {"Normal": direction, "Dot": direction.dot(n.vector(0).unit())}


@node("ShaderNodeRadialTiling")
def _radial_tiling(n: Node) -> Outputs:
    sides, (x, y, _) = maximum(n.value("Sides"), 2), n.vector("Vector")
    if n.value("Roundness") or al.fract(sides):
        n.warn("may have round corners or a part of a side. It has sharp corners and whole sides.")
    half = divide(math.pi, floor(sides))
    segment = floor(divide(al.atan2(y, x) + less(y, 0) * math.tau, 2 * half))
    bisector = (2 * segment + 1) * half
    sine, cosine = al.sin(bisector), al.cos(bisector)
    outward, along = x * cosine + y * sine, y * cosine - x * sine
    width = select(floor(sides) - 2, divide(al.sin(half), al.cos(half)), 0)
    if n.data.normalize:
        along = 0.5 + 0.5 * select(width, divide(along, outward * width), along)
    return {
        "Segment Coordinates": Vec((along, outward - (not n.data.normalize), 0)),
        "Segment ID": segment,
        "Segment Width": width,
        "Segment Rotation": bisector,
    }


@node("SEPXYZ")
def _separate(n: Node) -> Outputs:
    return dict(zip("XYZ", n.vector(0), strict=True))


@node("COMBXYZ")
def _combine(n: Node) -> Outputs:
    return {"*": Vec(map(n.value, range(3)))}
