"""The standard mathematical functions."""

import math
from collections.abc import Callable

from ....scene import algebra
from ....scene.algebra import acos, atan2, cos, divide, exp2, floor, minimum, sin, trunc
from ....scene.expression import Expression, Value
from ..exponentials import logarithm
from ..maths import exp
from .registry import define


def _logarithm(exact: Callable[[float], float]) -> Callable[[Value], Value]:
    """Return a logarithm that is exact for constants, so that floor(logd(1000)) is 3."""
    return lambda a: logarithm(a) * exact(2) if isinstance(a, Expression) or a <= 0 else exact(a)


def _tanh(a: Value) -> Value:
    return 1 - divide(2, exp2(minimum(a * (2 * math.log2(math.e)), 60)) + 1)


_UNARY: dict[str, tuple[Callable[[Value], Value], int]] = {
    "sqrt": (algebra.sqrt, 1),
    "exp": (exp, 2),
    "log": (_logarithm(math.log), 2),
    "logd": (_logarithm(math.log10), 2),
    "sin": (sin, 1),
    "cos": (cos, 2),
    "tan": (lambda a: divide(sin(a), cos(a)), 4),
    "asin": (lambda a: math.pi / 2 - acos(a), 2),
    "acos": (acos, 1),
    "atan": (lambda a: atan2(a, 1), 1),
    "sinh": (lambda a: (exp(a) - exp(-a)) * 0.5, 7),
    "cosh": (lambda a: (exp(a) + exp(-a)) * 0.5, 7),
    "tanh": (_tanh, 6),
    "abs": (abs, 1),
    "sign": (algebra.sign, 3),
    "ceil": (lambda a: -floor(-a), 3),
    "floor": (floor, 1),
    "int": (trunc, 6),
    "frac": (lambda a: a - trunc(a), 7),
}
for _name, (_formula, _cost) in _UNARY.items():
    define(_name, "a", _cost)(_formula)

define("min", "a b", 1)(minimum)
define("max", "a b", 1)(algebra.maximum)
define("atan2", "y x", 1)(atan2)
define("mod", "a b", 9)(lambda a, b: a - b * trunc(divide(a, b)))
