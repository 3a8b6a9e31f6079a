"""The hfA_ functions, which make colours and other attributes."""

import math
from collections.abc import Iterable

from ....scene.algebra import (
    Vec,
    clamp,
    divide,
    floor,
    fract,
    lerp,
    less,
    maximum,
    minimum,
    select,
    sin,
    trunc,
)
from ....scene.expression import Value
from ..maths import both, over, square, total, union
from ..mistakes import Misuse
from .noises import unit_gardner
from .registry import Array, define, numbers, rows

define("hfA_Clamp", "f low high", 2)(clamp)
define("hfA_Floor", "f", 6)(trunc)
define("hfA_Modulo", "a b", 4)(lambda a, b: a - b * floor(divide(a, b)))
define("hfA_Step", "f edge", 2)(lambda f, edge: 1 - less(f, edge))


def _pick(condition: Value, yes: Iterable[Value], no: Iterable[Value]) -> Array:
    return [select(condition, *pair) for pair in zip(yes, no, strict=False)]


def _mix(first: Array, second: Array, share: Value) -> Array:
    return [lerp(*pair, share) for pair in zip(first, second, strict=True)]


@define("hfA_Pulse", "f a b", 6)
def pulse(f: Value, a: Value, b: Value) -> Value:
    return 1 - maximum(less(f, minimum(a, b)), less(maximum(a, b), f))


@define("hfA_SmoothStep", "f low high", 9)
def smooth_step(f: Value, low: Value, high: Value) -> Value:
    t = clamp(over(f - low, high - low))
    return square(t) * (3 - 2 * t)


@define("hfA_Wave", "t low high frequency", 9)
def wave(t: Value, low: Value, high: Value, frequency: Value) -> Value:
    return sin(t * frequency) * (abs(high - low) * 0.5) + (low + high) * 0.5


@define("hfA_SetColor", "f >s[3] red green blue", 4)
def set_colour(f: Value, s: Array, *colour: Value) -> None:
    set_attributes(f, s, list(colour))


@define("hfA_SetAttributes", "f >s[] values[]", 2)
def set_attributes(f: Value, s: Array, values: Array) -> None:
    s[: len(values)] = _pick(less(f, 0), s, values)


@define("hfA_Union", "f g >s[] s1[] s2[] #rule", 7)
def union_of(f: Value, g: Value, s: Array, first: Array, second: Array, rule: float) -> Value:
    if not 0 <= rule < 5:
        raise Misuse(f"hfA_Union has no rule {rule:g}", "Choose one from 0 to 4")
    first, second = numbers("s1", first, len(s)), numbers("s2", second, len(s))
    shared = [
        (a, b, a + b, minimum(a, b), maximum(a, b))[int(rule)]
        for a, b in zip(first, second, strict=True)
    ]
    s[:] = _pick(less(f, 0), _pick(less(g, 0), s, second), _pick(less(g, 0), first, shared))
    return union(f, g)


@define("hfA_Lerp", ">s[] s1[] s2[] f low high", 6)
def interpolate(s: Array, first: Array, second: Array, f: Value, low: Value, high: Value) -> Value:
    share = over(f - low, high - low)
    s[:] = _mix(numbers("s1", first, len(s)), numbers("s2", second, len(s)), clamp(share))
    return share


@define("hfA_Cerp", ">s[] s1[] s2[] f low high", 8)
def ease(s: Array, first: Array, second: Array, f: Value, low: Value, high: Value) -> Value:
    return interpolate(s, first, second, smooth_step(f, low, high), 0.0, 1.0)


@define("hfA_Spline", ">s[] knots[] t low high", 20)
def spline(s: Array, knots: Array, t: Value, low: Value, high: Value) -> None:
    table = rows("knots", knots, max(len(knots) // len(s), 4), len(s))
    share = over(t - low, high - low)
    position = share * (len(table) - 3) + 1
    weights = [_catmull_rom(abs(position - number)) for number in range(len(table))]
    curve = [
        total(w * row[i] for w, row in zip(weights, table, strict=True)) for i in range(len(s))
    ]
    s[:] = _pick(less(share, 0), table[0], _pick(less(1, share), table[-1], curve))


def _catmull_rom(d: Value) -> Value:
    outer = square(maximum(2 - d, 0)) * (1 - d) * 0.5
    return select(less(d, 1), square(d) * (1.5 * d - 2.5) + 1, outer)


@define("hfA_LookUpTable", "t >s[] table[] bounds[]", 3)
def look_up(t: Value, s: Array, table: Array, bounds: Array) -> None:
    """Set `s` to the row of the last bound that `t` has reached. If the last bound has no row, the
    one before it applies."""
    count = max(min(len(table) // len(s), len(bounds)), len(bounds) - 1, 1)
    s[:], *others = rows("table", table, count, len(s))
    for bound, row in zip(bounds[1:], others, strict=False):
        s[:] = _pick(less(t, bound), s, row)


@define("hfA_SmoothLookUpTable", "t >s[] table[] bounds[]", 6)
def look_up_smoothly(t: Value, s: Array, table: Array, bounds: Array) -> None:
    entries = rows("table", table, len(bounds), len(s))
    s[:] = entries[0]
    for start, end, row in zip(bounds, bounds[1:], entries[1:], strict=False):
        s[:] = _mix(
            s, row, select(end - start, clamp(over(t - start, end - start)), less(start, t))
        )


@define("hfA_Circles", "x[3] >s[] table[] bounds[]", 5)
def circles(x: Array, s: Array, table: Array, bounds: Array) -> None:
    look_up(fract(Vec(x).length()), s, table, bounds)


@define("hfA_Crackles", "x[3] >s[] frequency table[] bounds[]", 30)
def crackles(x: Array, s: Array, frequency: Value, table: Array, bounds: Array) -> None:
    phase = total(map(abs, x)) * (1 / 3)
    noise = total(unit_gardner([x[i], x[i], x[i - 1]], frequency, phase) for i in range(3))
    look_up(sin(noise * (2 * math.tau)) * 0.5 + 0.5, s, table, bounds)


@define("hfA_CheckerBoard", "x[3] brick[3] gap[3] >s[] s1[] s2[]", 8)
def bricks(x: Array, brick: Array, gap: Array, s: Array, first: Array, second: Array) -> None:
    period = Vec(brick) + gap
    u, v, w = (Vec(x) - (Vec(x) / period).each(floor) * period).each(less, brick)
    s[:] = _pick(both(both(u, v), w), numbers("s1", first, len(s)), numbers("s2", second, len(s)))


@define("hfA_HSVToRGB", "hsv[3] >rgb[3]", 36)
def from_hsv(hsv: Array, rgb: Array) -> None:
    hue, saturation, value = hsv
    pure = (clamp(abs(6 * fract(hue * (1 / 360) - i / 3) - 3) - 1) for i in range(3))
    rgb[:] = [lerp(1.0, each, saturation) * value for each in pure]


@define("hfA_RGBToHSV", "rgb[3] >hsv[3]", 24)
def to_hsv(rgb: Array, hsv: Array) -> None:
    most = maximum(maximum(rgb[0], rgb[1]), rgb[2])
    spread = most - minimum(minimum(rgb[0], rgb[1]), rgb[2])
    red, green, blue = (2 * i + divide(rgb[i - 2] - rgb[i - 1], spread) for i in range(3))
    sixths = select(less(rgb[0], most), select(less(rgb[1], most), blue, green), red)
    hsv[:] = 60 * sixths, divide(spread, maximum(most, 0)), most
