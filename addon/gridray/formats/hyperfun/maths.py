"""The operators, as operations of the graph.

Intervals are tightest where a formula names each variable once and has no jump, so the formulas
here and in the library are often not the textbook's.
"""

import math
import operator
from collections.abc import Callable, Iterable
from functools import partial

from ...scene.algebra import divide, exp2, fract, less, maximum, minimum, select, sqrt
from ...scene.expression import Expression, Value, apply
from .exponentials import logarithm, quotient

_EQUAL_WITHIN = 1e-6  # as in the original interpreter
_LARGEST = 3e38

union, intersection = partial(apply, "UNION"), partial(apply, "INTERSECTION")


def square(a: Value) -> Value:
    return a * a


def total(terms: Iterable[Value]) -> Value:
    return sum(terms, 0.0)


def squares(terms: Iterable[Value]) -> Value:
    return total(map(square, terms))


def over(a: Value, size: Value) -> Value:
    """Divide by way of a reciprocal, for a divisor that is likely to be the same at every point."""
    return a * divide(1, size)


def negative(a: Value) -> Value:
    if isinstance(a, Expression) and a.op == "MULTIPLY" and a.inputs[1] == -1:
        return a.inputs[0]
    return -a


def exp(a: Value) -> Value:
    return exp2(a * math.log2(math.e))


def power(base: Value, exponent: Value) -> Value:
    """Raise to a power. The result is 0 where it would not be real."""
    if not isinstance(exponent, Expression):
        if not isinstance(base, Expression):
            return _known_power(base, exponent)
        if exponent % 1:
            return positive_power(base, exponent)
        if abs(exponent) <= 1024:
            whole = _whole_power(base, abs(int(exponent)))
            return divide(1, whole) if exponent < 0 else whole
    sign = select(fract(exponent), 0, 1 - 4 * fract(exponent * 0.5))
    return choose(less(base, 0), sign, 1.0) * positive_power(abs(base), exponent)


def positive_power(base: Value, exponent: Value) -> Value:
    """Raise to a power, taking a negative base as 0."""
    if exponent == 0.5:
        return sqrt(base)
    if not isinstance(exponent, Expression) and exponent % 1 == 0 and abs(exponent) <= 1024:
        return power(base, exponent)
    raised = exp2(logarithm(base) * exponent)
    if not isinstance(exponent, Expression) and exponent >= 0.25:  # 0 gives less than 1e-9
        return raised
    return select(less(0, base), raised, select(exponent, 0, 1))


def _known_power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return -_LARGEST if base < 0 and exponent % 2 == 1 else _LARGEST
    except ValueError:
        return 0.0


def _whole_power(base: Value, exponent: int) -> Value:
    if exponent == 0:
        return 1.0
    even = square(_whole_power(base, exponent // 2))
    return even * base if exponent % 2 else even


def choose(condition: Value, yes: Value, no: Value) -> Value:
    """`select`, without the jump where it only picks the lesser or the greater."""
    if isinstance(condition, Expression) and condition.op == "SUBTRACT":
        one, test = condition.inputs
        if one == 1 and isinstance(test, Expression) and test.op == "LESS":
            condition, yes, no = test, no, yes
    if isinstance(condition, Expression) and condition.op == "LESS":
        if condition.inputs == (yes, no):
            return minimum(yes, no)
        if condition.inputs == (no, yes):
            return maximum(yes, no)
        # A loop that ends on `r < 2` leaves an r of at least 2, which intervals would not know.
        tested, limit = condition.inputs
        if tested is no and isinstance(limit, float):
            no = maximum(no, limit + abs(limit) * 2e-7)
    return select(condition, yes, no)


# Truth values are 0 or 1.


def truth(a: Value) -> Value:
    return _less(0.0, abs(a))


def opposite(a: Value) -> Value:
    return 1 - a


def both(a: Value, b: Value) -> Value:
    return 0.0 if 0 in (a, b) else a if b == 1 else b if a == 1 else minimum(a, b)


def either(a: Value, b: Value) -> Value:
    return 1.0 if 1 in (a, b) else a if b == 0 else b if a == 0 else maximum(a, b)


def equal(a: Value, b: Value) -> Value:
    return _less(abs(a - b), _EQUAL_WITHIN)


def _less(a: Value, b: Value) -> Value:
    return float(a < b) if isinstance(a, float) and isinstance(b, float) else less(a, b)


def bounded(a: Value) -> Value:
    """Keeps a known number within single precision, like the graph's own folding."""
    if isinstance(a, Expression):
        return a
    return float(a) if abs(a) <= _LARGEST else 0.0 if math.isnan(a) else math.copysign(_LARGEST, a)


COMPARISONS: dict[str, Callable[[Value, Value], Value]] = {
    "<": _less,
    ">": lambda a, b: _less(b, a),
    "<=": lambda a, b: 1 - _less(b, a),
    ">=": lambda a, b: 1 - _less(a, b),
    "=": equal,
    "/=": lambda a, b: 1 - equal(a, b),
}
OPERATORS: dict[str, Callable[[Value, Value], Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": quotient,
    "^": power,
    "|": union,
    "&": intersection,
    "@": intersection,
    "\\": lambda f, g: intersection(f, negative(g)),
}
