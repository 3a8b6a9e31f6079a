"""A parsed model. Formulas are in postfix order, so that a long one needs no recursion."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

# An instruction is (kind, detail, place):
#   number    the number
#   variable  its name
#   item      the array's name; takes the index from the stack
#   unary     the function; likewise binary
#   chain     the comparisons of `a < b < c`
#   and, or   the formula on the right, which is not always worked out
#   library   (the Function, its arguments: an array's name, or None for a number on the stack)
#   object    (the Object, the arrays' names)
Formula: TypeAlias = list[tuple[str, Any, int]]
Statement: TypeAlias = "Assign | AssignItem | Fill | Evaluate | If | While"


@dataclass(slots=True)
class Assign:
    place: int
    name: str
    value: Formula


@dataclass(slots=True)
class AssignItem:
    place: int
    array: str
    index: Formula
    value: Formula


@dataclass(slots=True)
class Fill:
    """Assigns a whole array, from another array's name or a formula that leaves all items on the
    stack."""

    place: int
    array: str
    source: str | Formula


@dataclass(slots=True)
class Evaluate:
    place: int
    call: Formula


@dataclass(slots=True)
class If:
    place: int
    condition: Formula
    then: list[Statement]
    otherwise: list[Statement]


@dataclass(slots=True)
class While:
    place: int
    condition: Formula
    body: list[Statement]


@dataclass(slots=True)
class Object:
    place: int
    name: str
    arguments: list[str] = field(default_factory=list)  # the names of x, a and s
    sizes: dict[str, int] = field(default_factory=dict)  # of all its arrays
    mentioned: set[str] = field(default_factory=set)  # the arrays that the body names
    body: list[Statement] = field(default_factory=list)
