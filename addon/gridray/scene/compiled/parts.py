"""Splits a model at its unions and intersections.

Only the sign of a model's value matters, and the sign of a union is that of the maximum. So for as
long as nothing but set operations lies between a term and the model, the term is a part: one that
can be left out wherever it is all empty or all solid.
"""

from collections import Counter
from dataclasses import dataclass

from ...layout import constant
from ..expression import Expression, Value, in_order

_JOINS = {"UNION": "MAX", "MAX": "MAX", "INTERSECTION": "MIN", "MIN": "MIN"}
# A term that is used twice is listed twice, which could go on doubling. Past this it is one part.
_MOST_SHARED_PARTS = 256
_MOST_PARTS = 100_000


def _same_sign(value: Value) -> tuple[Value, bool]:
    """The term that it is a multiple of, and whether a negative one."""
    negated = False
    while isinstance(value, Expression):
        match value.op, value.inputs:
            case ("MULTIPLY", (float(k), term) | (term, float(k))) | ("DIVIDE", (term, float(k))):
                value, negated = term, negated != (k < 0)
            case "SUBTRACT", (0, term):
                value, negated = term, not negated
            case _:
                break
    return value, negated


@dataclass(frozen=True)
class Split:
    parts: list[Value]
    tokens: list[int]  # as `kernels/implicit/model.h` describes them


def split(model: Value) -> Split:
    ordered = list(in_order([model]))
    uses = Counter(
        _same_sign(term)[0] for each in ordered if each.op in _JOINS for term in each.inputs
    )
    joins: dict[
        Value, tuple[int, int]
    ] = {}  # its parts, and the values that its list holds at once
    for each in ordered:
        if each.op in _JOINS:
            (m, a), (n, b) = (joins.get(_same_sign(term)[0], (1, 1)) for term in each.inputs)
            if m + n <= (_MOST_SHARED_PARTS if uses[each] > 1 else _MOST_PARTS):
                joins[each] = (m + n, max(a, b) + (a == b))

    numbers: dict[Value, int] = {}
    tokens: list[int] = []
    waiting: list[tuple[Value, bool] | int] = [(model, False)]
    while waiting:
        task = waiting.pop()
        if isinstance(task, int):
            tokens.append(task)
            continue
        value, negated = _same_sign(task[0])
        negated ^= task[1]
        if isinstance(value, Expression) and value in joins:
            is_max = (_JOINS[value.op] == "MAX") != negated
            waiting.append(constant("TOKEN_MAX" if is_max else "TOKEN_MIN"))
            # The deeper side goes first, so the values that wait are at most log2 of the parts.
            sides = sorted(value.inputs, key=lambda side: joins.get(_same_sign(side)[0], (1, 1))[1])
            waiting += [(side, negated) for side in sides]
        else:
            tokens.append(2 * numbers.setdefault(value, len(numbers)) + negated)
    return Split(list(numbers), [*tokens, constant("TOKEN_END")])
