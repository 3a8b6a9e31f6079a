"""Numbers that vary over a surface, as a graph of simple operations.

A `Value` is a float or an `Expression`. Operations on constants fold at once, and equal expressions
are one object. `kernels/nodes/program.h` runs what is left.
"""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from functools import cache
from typing import Any, TypeAlias, cast
from weakref import WeakValueDictionary

Value: TypeAlias = "float | Expression"


class Expression:
    __slots__ = ("__weakref__", "data", "inputs", "op")
    __array_ufunc__ = None  # a NumPy number leaves arithmetic to this class

    def __init__(self, op: str, inputs: tuple[Value, ...], data: Any) -> None:
        self.op, self.inputs, self.data = op, inputs, data

    def __add__(self, other: Value) -> Value:
        return apply("ADD", self, other)

    def __sub__(self, other: Value) -> Value:
        return apply("SUBTRACT", self, other)

    def __rsub__(self, other: Value) -> Value:
        return apply("SUBTRACT", other, self)

    def __mul__(self, other: Value) -> Value:
        return apply("MULTIPLY", self, other)

    def __neg__(self) -> Value:
        return apply("MULTIPLY", self, -1)

    def __abs__(self) -> Value:
        return apply("ABS", self)

    __radd__, __rmul__ = __add__, __mul__


_FOLDS: dict[str, Callable[..., float]] = {
    "ADD": lambda a, b: a + b,
    "SUBTRACT": lambda a, b: a - b,
    "MULTIPLY": lambda a, b: a * b,
    "DIVIDE": lambda a, b: a / b if b else 0,
    "MIN": min,
    "MAX": max,
    "LESS": lambda a, b: a < b,
    "ABS": abs,
    "FLOOR": math.floor,
    "SQRT": lambda a: math.sqrt(max(a, 0)),
    "SIN": math.sin,
    "ACOS": lambda a: math.acos(min(max(a, -1), 1)),
    "ATAN2": math.atan2,
    "EXP2": lambda a: 2.0 ** min(a, 127),
    "LOG2": lambda a: math.log2(a) if a > 0 else 0,
    "UNION": lambda a, b: a + b + math.hypot(a, b),  # Rvachev's functions
    "INTERSECTION": lambda a, b: a + b - math.hypot(a, b),
}
_LARGEST = 3e38
_known: WeakValueDictionary[Any, Expression] = WeakValueDictionary()


def _finite(number: float) -> float:
    number = float(number)
    if -_LARGEST <= number <= _LARGEST:
        return number
    return 0.0 if math.isnan(number) else math.copysign(_LARGEST, number)


@cache
def folding(op: str) -> Callable[..., float] | None:
    """The function that gives an operation's result for constants, if it has one."""
    if op == "SELECT":
        return lambda choice, yes, no: yes if choice else no
    fold = _FOLDS.get(op)
    return (lambda *numbers: _finite(fold(*numbers))) if fold else None


def apply(op: str, *given: Value, data: Any = None) -> Value:
    """Build an operation, folding constants. Division by 0, and the root or logarithm of a negative
    number, give 0."""
    if op in _FOLDS and Expression not in map(type, given):
        return _finite(_FOLDS[op](*map(_finite, cast(Any, given))))
    inputs = tuple([each if isinstance(each, Expression) else _finite(each) for each in given])
    match op, inputs:
        case ("MULTIPLY", (0, _) | (_, 0)) | ("DIVIDE", (0, _) | (_, 0)):
            return 0.0
        case ("ADD", (0, kept)) | ("ADD" | "SUBTRACT", (kept, 0)):
            return kept
        case ("MULTIPLY", (1, kept)) | ("MULTIPLY" | "DIVIDE", (kept, 1)):
            return kept
        case "SELECT", (choice, yes, no) if yes == no or not isinstance(choice, Expression):
            return yes if choice else no
    key = (op, inputs, data)
    return _known.get(key) or _known.setdefault(key, Expression(op, inputs, data))


def results(op: str, count: int, *inputs: Value, data: Any = None) -> list[Value]:
    """Build an operation that has several results, and return a value for each."""
    whole = apply(op, *inputs, data=data)
    return [apply("PICK", whole, data=number) for number in range(count)]


def in_order(
    values: Iterable[Value],
    within: Container[Value] | None = None,
    inputs_of: Callable[[Expression], Sequence[Value]] = lambda each: each.inputs,
) -> Iterator[Expression]:
    """Yield each expression that the values depend on, after its inputs, which `inputs_of` orders."""
    seen: set[Expression] = set()
    stack: list[tuple[Value, bool]] = [(value, False) for value in reversed(list(values))]
    while stack:
        value, is_ready = stack.pop()
        if not isinstance(value, Expression):
            continue
        if is_ready:
            yield value
        elif value not in seen and (within is None or value in within):
            seen.add(value)
            stack += [(value, True), *((each, False) for each in reversed(inputs_of(value)))]


def rewritten(
    values: Sequence[Value], change: Callable[[Expression, list[Value]], "Value | None"]
) -> list[Value]:
    """Rebuild a graph. `change` gets each expression and its new inputs, and gives a replacement or
    None."""
    new: dict[Value, Value] = {}
    for each in in_order(values):
        inputs = [new.get(value, value) for value in each.inputs]
        changed = change(each, inputs)
        new[each] = apply(each.op, *inputs, data=each.data) if changed is None else changed
    return [new.get(value, value) for value in values]
