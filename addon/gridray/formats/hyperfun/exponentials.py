"""Logarithms and quotients of sums of exponentials, as smooth unions are written.

Single precision loses exp(-90), where double precision keeps exp(-700). So the exponents are
combined before any is raised.
"""

import math
from functools import lru_cache

from ...scene.algebra import divide, exp2, log2, maximum
from ...scene.expression import Expression, Value, in_order

_TINY = 1e-37
_MOST_TERMS = 1000
_LOG_OPS = ("ADD", "MULTIPLY", "DIVIDE", "SQRT")


def _log_of_sum(a: Value, b: Value) -> Value:
    return maximum(a, b) + log2(1 + exp2(-abs(a - b)))


@lru_cache(maxsize=16)
def _exponent(value: Value) -> "Value | None":
    """Return the base-2 logarithm of a value made only of exponentials and positive numbers, or
    None."""
    known: dict[Value, Value] = {}
    nodes = in_order([value], inputs_of=lambda each: each.inputs * (each.op in _LOG_OPS))
    for node in nodes:
        if node.op == "EXP2":
            known[node] = node.inputs[0]
            continue
        if node.op not in _LOG_OPS or any(isinstance(k, float) and k <= 0 for k in node.inputs):
            return None
        a, *rest = (math.log2(k) if isinstance(k, float) else known[k] for k in node.inputs)
        match node.op:
            case "ADD":
                known[node] = _log_of_sum(a, rest[0])
            case "MULTIPLY":
                known[node] = a + rest[0]
            case "DIVIDE":
                known[node] = a - rest[0]
            case _:
                known[node] = a * 0.5
    return known.get(value)


def logarithm(value: Value) -> Value:
    """Return the base-2 logarithm. Values of 0 or less are taken as `_TINY`."""
    exponent = _exponent(value)
    return log2(maximum(value, _TINY)) if exponent is None else exponent


def quotient(a: Value, b: Value) -> Value:
    """Divide, combining exponents first where possible, as in a mean with exponential weights."""
    if (below := _exponent(b)) is None:
        return divide(a, b)
    terms, waiting = list[Value](), [(a, 1.0)]
    for _ in range(_MOST_TERMS):
        if not waiting:
            return sum(terms, 0.0)
        term, sign = waiting.pop()
        if isinstance(term, Expression) and term.op in ("ADD", "SUBTRACT"):
            waiting += [
                (term.inputs[0], sign),
                (term.inputs[1], -sign if term.op == "SUBTRACT" else sign),
            ]
            continue
        pairs: list[tuple[Value, Value]] = [(term, 1.0)]
        if isinstance(term, Expression) and term.op == "MULTIPLY":
            first, second = sorted(term.inputs, key=lambda each: isinstance(each, float))
            if isinstance(second, float):
                waiting.append((first, sign * second))
                continue
            pairs += [(first, second), (second, first)]
        found = next(((e, k) for power, k in pairs if (e := _exponent(power)) is not None), None)
        if not found:
            return divide(a, b)
        terms.append(exp2(found[0] - below) * found[1] * sign)
    return divide(a, b)
