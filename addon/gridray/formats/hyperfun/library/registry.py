"""How a library function states its arguments."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias, TypeVar

from ....scene.algebra import Vec
from ....scene.expression import Value
from ..mistakes import Misuse

Array: TypeAlias = list[Value]
_Formula = TypeVar("_Formula", bound=Callable[..., Any])


@dataclass(frozen=True)
class Argument:
    name: str
    is_array: bool
    size: int  # the items that are needed; 0 takes all that there are
    is_changed: bool
    is_output: bool  # changed, and need not have values before
    is_fixed: bool  # a number that must be the same at every point


@dataclass(frozen=True)
class Function:
    name: str
    arguments: tuple[Argument, ...]
    formula: Callable[..., "Value | None"]  # None gives 1
    cost: int

    @property
    def usage(self) -> str:
        return f"{self.name}({', '.join(each.name for each in self.arguments)})"

    def operations(self, given: Sequence[Any]) -> int:
        """Estimate the graph operations of a call, so that one that is too large is never begun."""
        pairs = zip(self.arguments, given, strict=True)
        lengths = [len(items) for each, items in pairs if each.is_array and not each.size]
        return self.cost * max(lengths, default=1)


FUNCTIONS: dict[str, Function] = {}


def define(names: str, signature: str, cost: int) -> Callable[[_Formula], _Formula]:
    """Lists a function under each of the names.

    A name that ends in ? stands for three, with X, Y and Z, and the formula gets the axis first.
    In the signature, `p[3]` and `p[]` are arrays; `&` marks one that is changed in place, `>` an
    output and `#` a fixed number. `cost` is in operations, for each item of the longest `p[]`.
    """
    arguments = tuple(
        Argument(name, bool(array), int(size or 0), mark in ("&", ">"), mark == ">", mark == "#")
        for mark, name, array, size in re.findall(r"([&>#]?)(\w+)(\[(\d*)\])?", signature)
    )

    def register(formula: _Formula) -> _Formula:
        for name in names.split():
            along = {name[:-1] + "XYZ"[axis]: partial(formula, axis) for axis in range(3)}
            for spelt, bound in along.items() if name.endswith("?") else [(name, formula)]:
                FUNCTIONS[spelt.lower()] = Function(spelt, arguments, bound, cost)
        return formula

    return register


def rows(name: str, items: Array, count: int, width: int) -> list[Array]:
    if len(items) < count * width:
        cause = f"the argument {name} needs {count * width} items here, and has {len(items)}"
        raise Misuse(cause, "Make the arrays' sizes agree")
    return [items[row * width : (row + 1) * width] for row in range(count)]


def numbers(name: str, items: Array, count: int) -> Array:
    return [row[0] for row in rows(name, items, count, 1)]


def points(name: str, items: Array, count: int) -> list[Vec]:
    return [Vec(row) for row in rows(name, items, count, 3)]


def split(x: Array, centre: Array, axis: int) -> tuple[Value, Array]:
    """The offset from the centre along an axis, and the two across it in the order x, y, z."""
    offsets = list(Vec(x) - centre)
    return offsets.pop(axis), offsets
