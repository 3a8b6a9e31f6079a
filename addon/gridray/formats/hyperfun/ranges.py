"""Interval bounds of values over all points: enough to end a loop or to pick an array's item."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...scene.expression import Expression, Value, apply


class Range(NamedTuple):
    """Bounds that hold at every point, so long as the parameters in `rests_on` keep their values."""

    low: float
    high: float
    rests_on: frozenset[int] = frozenset()

    @property
    def truth(self) -> bool | None:
        return False if self.low == self.high == 0 else None if self.low <= 0 <= self.high else True


_ANY = (-math.inf, math.inf)
_ALWAYS = {
    "LESS": (0.0, 1.0),
    "SIN": (-1.0, 1.0),
    "PERLIN": (-1.0, 1.0),
    "ACOS": (0.0, math.pi),
    "ATAN2": (-math.pi, math.pi),
    "SQRT": (0.0, math.inf),
    "EXP2": (0.0, math.inf),
    "ABS": (0.0, math.inf),
}


class Ranges:
    def __init__(
        self, parameters: Sequence[float], count_operations: Callable[[int], None]
    ) -> None:
        self._parameters, self._count = parameters, count_operations
        self._known: dict[Expression, Range] = {}

    def parameter(self, number: int) -> float:
        return float(self._parameters[number]) if number < len(self._parameters) else 0.0

    def of(self, value: Value) -> Range:
        if not isinstance(value, Expression):
            return Range(value, value)
        known, waiting = self._known, [value]
        while waiting:
            node = waiting.pop()
            if node in known:
                continue
            if missing := [i for i in node.inputs if isinstance(i, Expression) and i not in known]:
                waiting += [node, *missing]
            else:
                self._count(2)
                known[node] = self._work_out(node, [self.of(each) for each in node.inputs])
        return known[value]

    def _work_out(self, node: Expression, inputs: list[Range]) -> Range:
        op = node.op
        if op == "COORDINATE":
            return Range(*_ANY)
        if op == "PARAMETER":
            number = self.parameter(node.data)
            number = number if math.isfinite(number) else 0.0
            return Range(number, number, frozenset([node.data]))
        if op == "SELECT":
            return _selected(*inputs)
        if op in ("MIN", "MAX"):
            for one, other in (inputs, inputs[::-1]):
                wins = one.high <= other.low if op == "MIN" else one.low >= other.high
                if wins and not other.rests_on:
                    return one
        if op in ("BLEND", "PERLIN"):
            return Range(*_ALWAYS.get(op, _ANY))
        rests_on = inputs[0].rests_on | inputs[-1].rests_on
        if all(each.low == each.high for each in inputs):
            exact = apply(op, *(each.low for each in inputs))
            assert not isinstance(exact, Expression)
            return Range(exact, exact, rests_on)
        low, high = _bounds(op, inputs[0], inputs[-1])
        if not low <= high:  # NaN, from infinite bounds
            return Range(*_ANY)
        is_news = (low, high) != _ALWAYS.get(op, _ANY)
        return Range(low, high, rests_on if is_news else frozenset())


def _selected(choice: Range, yes: Range, no: Range) -> Range:
    if choice.truth is None:
        return Range(min(yes.low, no.low), max(yes.high, no.high), yes.rests_on | no.rests_on)
    taken = yes if choice.truth else no
    return taken._replace(rests_on=taken.rests_on | choice.rests_on)


def _bounds(op: str, a: Range, b: Range) -> tuple[float, float]:
    match op:
        case "ADD":
            return a.low + b.low, a.high + b.high
        case "SUBTRACT":
            return a.low - b.high, a.high - b.low
        case "MULTIPLY":
            corners = [p * q if p and q else 0.0 for p in a[:2] for q in b[:2]]
            return max(min(corners), 0.0 if a is b else -math.inf), max(corners)
        case "DIVIDE" if b.truth:
            return _bounds("MULTIPLY", a, Range(1 / b.high, 1 / b.low))
        case "MIN":
            return min(a.low, b.low), min(a.high, b.high)
        case "MAX":
            return max(a.low, b.low), max(a.high, b.high)
        case "LESS":
            return float(a.high < b.low), float(a.low < b.high)
        case "ABS":
            return max(a.low, -a.high, 0.0), max(-a.low, a.high)
        case "SQRT":
            return math.sqrt(max(a.low, 0)), math.sqrt(max(a.high, 0))
        case "FLOOR":
            low, high = (math.floor(end) if math.isfinite(end) else end for end in a[:2])
            return low, high
    return _ALWAYS.get(op, _ANY)
