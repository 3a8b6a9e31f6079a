"""Values that the kernels read by name; see `kernels/shade/parameters.h`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

import numpy as np

from ...layout import struct
from ..algebra import Vec
from ..expression import Value

Three = tuple[Value, ...]


def _flattened(dtype: np.dtype[Any]) -> Iterator[tuple[str, bool]]:
    for name in dtype.names or ():
        if dtype[name].names:
            yield from _flattened(dtype[name])
        else:
            yield name, bool(dtype[name].shape)


@cache
def _members(class_name: str) -> list[tuple[str, bool]]:
    """The members of a class's struct in their order, each with whether it is a vector."""
    return list(_flattened(struct(f"{class_name}Parameters")))


@dataclass(frozen=True)
class Parameterised:
    """A class that has a field for each member of the struct that is named after it."""

    @property
    def parameters(self) -> list[Value]:
        """All values in the struct's order. A vector that is None gives three zeros."""
        values: list[Value] = []
        for name, is_vector in _members(type(self).__name__):
            value = getattr(self, name)
            values += (value or (0.0, 0.0, 0.0)) if is_vector else (value,)
        return values

    def combined(self, other: Self, new: Callable[[Value, Value], Value]) -> Self:
        """With `new` of each value and the other's. A vector that only one has is 0 in the other."""
        changed: dict[str, Any] = {}
        for name, is_vector in _members(type(self).__name__):
            a, b = getattr(self, name), getattr(other, name)
            if not is_vector:
                changed[name] = new(a, b)
            elif a or b:
                changed[name] = Vec(a or 0.0).each(new, b or 0.0)
        return replace(self, **changed)

    def with_values(self, new: Callable[[Value], Value]) -> Self:
        changed: dict[str, Any] = {}
        for name, is_vector in _members(type(self).__name__):
            value = getattr(self, name)
            changed[name] = (value and Vec(map(new, value))) if is_vector else new(value)
        return replace(self, **changed)
