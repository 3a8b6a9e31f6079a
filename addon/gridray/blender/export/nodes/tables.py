"""Nodes that look a number up in a table: ramps, curves, and the colours of light."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ....scene.algebra import Vec, clamp, divide, floor, lerp, maximum, minimum
from ....scene.expression import Expression, Value
from ....scene.image import Image, Lookup
from ....scene.sky import spectra
from ..images.colour_spaces import Encoding
from ..images.pixels import Picture, Tile
from .tree import Node, Outputs, node

_STEPS = 256
_PLACES = [step / _STEPS for step in range(_STEPS + 1)]
_COLDEST, _HOTTEST = 800, 12000  # kelvins; beyond them a black body's colour stays, as in Cycles

_ramps: WeakValueDictionary[object, Image] = WeakValueDictionary()


@lru_cache(256)
def _table(rows: tuple[tuple[float, ...], ...]) -> Image:
    """Return the rows as an image, cached so that an unchanged material compares equal."""
    return Image(np.array([rows], np.float32))


def _position(at: Value, stepped: bool) -> Value:
    return floor(clamp(at) * _STEPS) if stepped else clamp(at) * _STEPS


def _row_of(table: Image, position: Value, stepped: bool = False) -> list[Value]:
    lookup = Lookup(table, 1 if stepped else 2, "EXTEND")
    return lookup.at((position + 0.5) * (1 / (_STEPS + 1)), 0.5)


def _look_up(row_at: Callable[[float], Sequence[float]], at: Value) -> list[Value]:
    position = _position(at, stepped=False)
    if not isinstance(position, Expression):
        return [float(part) for part in row_at(position / _STEPS)]
    return _row_of(_table(tuple(tuple(row_at(each)) for each in _PLACES)), position)


def _fetch_ramp(data: Any, *_: object) -> Picture:
    ramp = data.color_ramp
    stops = [(each.position, *each.color) for each in ramp.elements]
    key = (ramp.interpolation, ramp.color_mode, ramp.hue_interpolation, *stops)
    if not (table := _ramps.get(key)):
        rows = np.fromiter(chain.from_iterable(map(ramp.evaluate, _PLACES)), np.float32)
        table = _ramps[key] = Image(rows.reshape(1, -1, 4))
    return Picture({1001: Tile(table, Encoding())}, False, False, ())


@node("VALTORGB")
def _ramp(n: Node) -> Outputs:
    ramp, picture = n.data.color_ramp, n.picture(_fetch_ramp)
    assert picture
    stepped = ramp.interpolation == "CONSTANT"
    position = _position(n.value(0), stepped)
    if isinstance(position, Expression) or n.owner.arguments.are_taken:
        *rgb, alpha = _row_of(picture.tiles[1001].image, position, stepped)
    else:
        *rgb, alpha = ramp.evaluate(position / _STEPS)
    return {"Color": Vec(rgb), "Alpha": alpha}


def _through_curves(
    mapping: Any, values: Sequence[Value], first: Callable[[float], float] = float
) -> list[Value]:
    """Map each value through `first`, and then through the curve of its channel."""
    curves = mapping.curves[: len(values)]
    places = [point.location.x for curve in mapping.curves for point in curve.points]
    low, span = min(places), max(max(places) - min(places), 1e-6)

    def row_at(t: float) -> list[float]:
        x = first(low + t * span)
        return [*(mapping.evaluate(curve, x) for curve in curves), 1, 1, 1][:4]

    def adjusted(channel: int) -> Value:
        t, step = (values[channel] - low) * (1 / span), 1 / _STEPS
        inside = _look_up(row_at, t)[channel]
        if mapping.extend != "EXTRAPOLATED":
            return inside
        before, after = (
            (row_at(end + step)[channel] - row_at(end)[channel]) / step for end in (0, 1 - step)
        )
        return inside + minimum(t, 0) * before + maximum(t - 1, 0) * after

    return [adjusted(channel) for channel in range(len(values))]


@node("CURVE_RGB")
def _rgb_curves(n: Node) -> Outputs:
    mapping, colour = n.data.mapping, n.vector(1)
    changed = _through_curves(mapping, colour, lambda x: mapping.evaluate(mapping.curves[3], x))
    return {"*": colour.mix(changed, n.value(0))}


@node("CURVE_VEC")
def _vector_curves(n: Node) -> Outputs:
    return {"*": n.vector(1).mix(_through_curves(n.data.mapping, n.vector(1)), n.value(0))}


@node("CURVE_FLOAT")
def _float_curve(n: Node) -> Outputs:
    return {"*": lerp(n.value(1), _through_curves(n.data.mapping, [n.value(1)])[0], n.value(0))}


def black_body(kelvins: Value) -> Vec:
    low, span = 1 / _HOTTEST, 1 / _COLDEST - 1 / _HOTTEST
    at = (divide(1, maximum(kelvins, 1)) - low) * (1 / span)
    return Vec(_look_up(lambda t: [*spectra.black_body(1 / (low + t * span)), 1], at))


@node("BLACKBODY")
def _blackbody(n: Node) -> Outputs:
    return {"*": n.space.from_rec709(black_body(n.value(0))).each(maximum, 0)}


@node("WAVELENGTH")
def _wavelength(n: Node) -> Outputs:
    low, high = 375, 785  # just beyond what is seen

    def row_at(t: float) -> list[float]:
        return [*spectra.matching_rgb(low + t * (high - low)) / 2.52, 1]  # Blender's scale

    colour = Vec(_look_up(row_at, (n.value(0) - low) * (1 / (high - low))))
    return {"*": n.space.from_rec709(colour).each(maximum, 0)}
