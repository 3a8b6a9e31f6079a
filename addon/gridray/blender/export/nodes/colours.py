"""Nodes that mix and adjust colours."""

from collections.abc import Callable, Sequence

from ....scene.algebra import (
    Vec,
    clamp,
    divide,
    fract,
    lerp,
    less,
    maximum,
    minimum,
    power,
    select,
)
from ....scene.expression import Value
from .tree import Node, Outputs, node


def _hue(rgb: Vec) -> tuple[Value, Value, Value]:
    """Return a colour's hue, its least component and its greatest component."""
    r, g, b = rgb
    low, high = minimum(minimum(r, g), b), maximum(maximum(r, g), b)
    by_red, by_green, by_blue = Vec((g - b, b - r, r - g)) / (high - low) + (0, 2, 4)
    return fract(select(high - r, select(high - g, by_blue, by_green), by_red) * (1 / 6)), low, high


def _pure(hue: Value) -> Vec:
    return Vec(clamp(abs(fract(hue + turn) * 6 - 3) - 1) for turn in (0, 2 / 3, 1 / 3))


def _to_hsv(rgb: Vec) -> Vec:
    hue, low, high = _hue(rgb)
    return Vec((hue, divide(high - low, high), high))


def _from_hsv(hsv: Sequence[Value]) -> Vec:
    return Vec(1.0).mix(_pure(hsv[0]), hsv[1]) * hsv[2]


def _to_hsl(rgb: Vec) -> Vec:
    hue, low, high = _hue(rgb)
    lightness = minimum((low + high) * 0.5, 1)
    return Vec(
        (
            hue,
            divide(high - low, select(less(0.5, lightness), 2 - high - low, high + low)),
            lightness,
        )
    )


def _from_hsl(hsl: Vec) -> Vec:
    return (_pure(hsl[0]) - 0.5) * ((1 - abs(2 * hsl[2] - 1)) * hsl[1]) + hsl[2]


def _dodge(a: Value, b: Value, t: Value) -> Value:
    return select(a, select(less(0, 1 - t * b), minimum(divide(a, 1 - t * b), 1), 1), 0)


def _burn(a: Value, b: Value, t: Value) -> Value:
    return select(less(0, lerp(1, b, t)), clamp(1 - divide(1 - a, lerp(1, b, t))), 0)


def _screen(a: Value, b: Value) -> Value:
    return 1 - (1 - a) * (1 - b)


_BLENDS: dict[str, Callable[[Value, Value, Value], Value]] = {
    "MIX": lerp,
    "ADD": lambda a, b, t: a + b * t,
    "SUBTRACT": lambda a, b, t: a - b * t,
    "MULTIPLY": lambda a, b, t: a * lerp(1, b, t),
    "DIVIDE": lambda a, b, t: select(b, lerp(a, divide(a, b), t), a),
    "SCREEN": lambda a, b, t: lerp(a, _screen(a, b), t),
    "OVERLAY": lambda a, b, t: lerp(
        a, select(less(a, 0.5), 2 * a * b, 1 - 2 * (1 - a) * (1 - b)), t
    ),
    "DIFFERENCE": lambda a, b, t: lerp(a, abs(a - b), t),
    "EXCLUSION": lambda a, b, t: maximum(lerp(a, a + b - 2 * a * b, t), 0),
    "DARKEN": lambda a, b, t: lerp(a, minimum(a, b), t),
    "LIGHTEN": lambda a, b, t: lerp(a, maximum(a, b), t),
    "DODGE": _dodge,
    "BURN": _burn,
    "SOFT_LIGHT": lambda a, b, t: lerp(a, (1 - a) * a * b + a * _screen(a, b), t),
    "LINEAR_LIGHT": lambda a, b, t: a + t * (2 * b - 1),
}


def _blend(kind: str, a: Vec, b: Vec, t: Value) -> Vec:
    if kind in _BLENDS:
        return a.each(_BLENDS[kind], b, t)
    (h, s, v), (hue, saturation, value) = _to_hsv(a), _to_hsv(b)
    if kind == "VALUE":
        return _from_hsv((h, s, lerp(v, value, t)))
    if kind == "SATURATION":
        return _from_hsv((h, lerp(s, saturation, t), v)).where(s, a)
    return a.mix(_from_hsv((hue, s if kind == "HUE" else saturation, v)), t).where(saturation, a)


@node("MIX", "MIX_RGB")
def _mix(n: Node) -> Outputs:
    data, share, a, b = n.data, n.vector(0), n.vector(1), n.vector(2)
    if getattr(data, "clamp_factor", True):
        share = share.each(clamp)
    kind = getattr(data, "data_type", "RGBA")
    if kind != "RGBA":
        return {"*": a.mix(b, share)[0] if kind == "FLOAT" else a.mix(b, share)}
    mixed = _blend(data.blend_type, a, b, share[0])
    return {
        "*": mixed.each(clamp)
        if (data.clamp_result if data.type == "MIX" else data.use_clamp)
        else mixed
    }


@node("HUE_SAT")
def _hue_saturation(n: Node) -> Outputs:
    h, s, v = _to_hsv(n.vector("Color"))
    changed = _from_hsv(
        (h + n.value("Hue") + 0.5, clamp(s * n.value("Saturation")), v * n.value("Value"))
    )
    return {"*": n.vector("Color").mix(changed, n.value("Fac")).each(maximum, 0)}


@node("INVERT")
def _invert(n: Node) -> Outputs:
    return {"*": n.vector(1).mix(Vec(1.0) - n.vector(1), n.value(0))}


@node("GAMMA")
def _gamma(n: Node) -> Outputs:
    gamma = n.value(1)
    return {
        "*": n.vector(0).each(lambda a: select(gamma, select(less(0, a), power(a, gamma), a), 1))
    }


@node("BRIGHTCONTRAST")
def _brightness_contrast(n: Node) -> Outputs:
    return {
        "*": (n.vector(0) * (1 + n.value(2)) + (n.value(1) - n.value(2) * 0.5)).each(maximum, 0)
    }


@node("RGBTOBW")
def _to_grey(n: Node) -> Outputs:
    return {"*": n.vector(0).dot(n.space.luminance)}


@node("SEPARATE_COLOR")
def _separate(n: Node) -> Outputs:
    convert = {"RGB": Vec, "HSV": _to_hsv, "HSL": _to_hsl}[n.data.mode]
    return {
        socket.identifier: part
        for socket, part in zip(n.data.outputs, convert(n.vector(0)), strict=False)
    }


@node("COMBINE_COLOR")
def _combine(n: Node) -> Outputs:
    convert = {"RGB": Vec, "HSV": _from_hsv, "HSL": _from_hsl}[n.data.mode]
    return {"*": convert(Vec(map(n.value, range(3))))}


@node("SEPRGB", "SEPHSV")
def _separate_in_blender_4(n: Node) -> Outputs:
    parts = _to_hsv(n.vector(0)) if n.data.type == "SEPHSV" else n.vector(0)
    return dict(zip(n.data.type[3:], parts, strict=True))


@node("COMBRGB", "COMBHSV")
def _combine_in_blender_4(n: Node) -> Outputs:
    parts = Vec(map(n.value, range(3)))
    return {"*": _from_hsv(parts) if n.data.type == "COMBHSV" else parts}
