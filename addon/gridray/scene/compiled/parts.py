"""Splits a model into parts, which a cell can leave out.

Only the sign of a model's value matters, and the sign of a union is that of the maximum. So for as
long as nothing but set operations lies between a part and the model, it can be left out wherever it is
all empty or all solid. Below a blend or a sum of blobs, values matter. Such a part is a *term*, which
can be left out where it is beyond the blend's reach, or adds nothing.
"""

from collections import Counter
from dataclasses import dataclass

from ...layout import constant
from ..expression import Expression, Value, in_order

_OF_SIGNS = {"UNION": "MAX", "MAX": "MAX", "INTERSECTION": "MIN", "MIN": "MIN"}
_SUMS = ("ADD", "SUBTRACT")
# A part that is used twice is listed twice, which could go on doubling. Past this it is one part.
_MOST_SHARED_PARTS = 256
_MOST_PARTS = 100_000
_LEAST_BLOBS = 8  # in a sum that is worth splitting
_LEAST_BLENDED = 3


def _same_sign(value: Value, keeps_size: bool = False) -> tuple[Value, bool]:
    """Strip constant factors: return the remaining term, and whether the factor was negative."""
    negated = False
    while isinstance(value, Expression):
        match value.op, value.inputs:
            case ("MULTIPLY", (float(k), term) | (term, float(k))) | ("DIVIDE", (term, float(k))):
                if keeps_size and abs(k) != 1:
                    break
                value, negated = term, negated != (k < 0)
            case "SUBTRACT", (0, term):
                value, negated = term, not negated
            case _:
                break
    return value, negated


def _count_blobs(ordered: list[Expression]) -> dict[Value, int]:
    """Count, for each sum, the terms that fade to nothing somewhere."""
    fading: set[Value] = set()
    sums: dict[Value, int] = {}
    for each in ordered:
        if (
            each.op == "EXP2"
            or (each.op == "MAX" and 0 in each.inputs)
            or (each.op in ("MULTIPLY", "ADD") and not fading.isdisjoint(each.inputs))
        ):
            fading.add(each)
        if each.op in _SUMS:
            sums[each] = sum(sums.get(term) or term in fading for term in each.inputs)
    return sums


@dataclass(frozen=True)
class Split:
    parts: list[tuple[Value, bool]]  # each with whether it is a term
    tokens: list[int]  # as `kernels/implicit/model.h` describes them
    radii: list[Value]  # of the blends


def split(model: Value, into_terms: bool = True) -> Split:
    ordered = list(in_order([model]))
    blobs = _count_blobs(ordered) if into_terms else {}
    joinable = [
        each
        for each in ordered
        if each.op in _OF_SIGNS or blobs.get(each) or (into_terms and each.op == "BLEND")
    ]
    uses = Counter(_same_sign(term)[0] for each in joinable for term in each.inputs[:2])
    joins: dict[
        Value, tuple[int, int]
    ] = {}  # its parts, and the values that its list holds at once
    for each in joinable:
        (m, a), (n, b) = (joins.get(_same_sign(term)[0], (1, 1)) for term in each.inputs[:2])
        if m + n <= (_MOST_SHARED_PARTS if uses[each] > 1 else _MOST_PARTS):
            joins[each] = (m + n, max(a, b) + (a == b))

    numbers: dict[tuple[Value, bool], int] = {}
    radii: dict[Value, int] = {}

    def token_of(join: Expression, negated: bool, above: str) -> int | None:
        """Return a join's token, or None to keep it in one part. `above` is the operation whose
        operand it is, if that needs its value."""
        if join.op in _SUMS:
            is_split = above in _SUMS or blobs[join] >= _LEAST_BLOBS
            return constant("TOKEN_ADD") if is_split else None
        is_max = (_OF_SIGNS.get(join.op, "MAX") == "MAX") != negated
        if not above and join.op != "BLEND":
            return constant("TOKEN_MAX" if is_max else "TOKEN_MIN")
        if join.op in ("UNION", "INTERSECTION") or joins[join][0] < (
            2 if above else _LEAST_BLENDED
        ):
            return None
        if join.op != "BLEND" and (above in _SUMS or joins[join][0] < 8):  # such as a box's faces
            return None
        radius = join.inputs[2] if join.op == "BLEND" else 0.0
        return constant("TOKEN_BLEND") - 2 * radii.setdefault(radius, len(radii)) - (not is_max)

    tokens: list[int] = []
    waiting: list[tuple[Value, bool, str] | int] = [(model, False, "")]
    while waiting:
        task = waiting.pop()
        if isinstance(task, int):
            tokens.append(task)
            continue
        above = task[2]
        value, negated = _same_sign(task[0], bool(above))
        negated ^= task[1]
        is_join = isinstance(value, Expression) and value in joins
        token = token_of(value, negated, above) if is_join else None  # type: ignore[arg-type]
        if token is None or not isinstance(value, Expression):
            tokens.append(2 * numbers.setdefault((value, bool(above)), len(numbers)) + negated)
            continue
        term_op = value.op * (token <= constant("TOKEN_ADD"))
        left, right = value.inputs[:2]
        sides = [(right, negated != (value.op == "SUBTRACT"), term_op), (left, negated, term_op)]
        if not term_op:
            sides.reverse()
        # The deeper side goes first, so the values that wait are at most log2 of the parts.
        sides.sort(key=lambda side: joins.get(_same_sign(side[0])[0], (1, 1))[1])
        waiting += [token, *sides]
    return Split(list(numbers), [*tokens, constant("TOKEN_END")], list(radii))
