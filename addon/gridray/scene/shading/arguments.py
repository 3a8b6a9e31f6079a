"""Materials that differ only in their numbers and images share their expressions.

Those then read the operation ARGUMENT and images that stand in for others, and each material
brings its `arguments` and `images`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ..expression import Expression, Value, apply, folding, in_order
from ..image import Image
from .material import Material


def argument(number: int) -> Value:
    return apply("ARGUMENT", data=number)


@cache
def stand_in(number: int, channels: int) -> Image:
    return Image(np.zeros((1, 1, channels), np.uint8), number)


class Formulas:
    """All parts of some expressions that depend on nothing but arguments."""

    def __init__(self, values: Iterable[Value]) -> None:
        self.places: dict[Value, int] = {}
        for each in in_order(values):
            inputs = [value for value in each.inputs if isinstance(value, Expression)]
            if each.op == "ARGUMENT" or (
                folding(each.op) and all(map(self.places.__contains__, inputs))
            ):
                self.places[each] = len(self.places)
        self._steps = [
            (folding(each.op), each.data, [(self.places.get(v), v) for v in each.inputs])
            for each in self.places
            if isinstance(each, Expression)
        ]

    def worked_out(self, arguments: Sequence[float]) -> list[float]:
        """Return the number at each place, as folding the constants would have given it."""
        found: list[float] = []
        for fold, data, inputs in self._steps:
            if fold:
                found.append(fold(*[value if at is None else found[at] for at, value in inputs]))
            else:
                found.append(arguments[data])
        return found


def _kinds(numbers: Iterable[float]) -> list[float | None]:
    return [each if each in (0, 1) else None for each in numbers]


class Family:
    """The materials that follow from one with arguments, for as long as the same of its formulas
    are 0 and 1. Those are folded away."""

    def __init__(self, general: Material, arguments: Sequence[float]) -> None:
        self._formulas = formulas = Formulas(general.values())
        self._kinds = kinds = _kinds(formulas.worked_out(arguments))

        def change(each: Expression, inputs: list[Value]) -> "Value | None":
            if (place := formulas.places.get(each)) is not None:
                return argument(place) if kinds[place] is None else kinds[place]
            return (
                inputs[1]
                if each.op == "SELECT" and each.inputs[0] in formulas.places and inputs[0]
                else None
            )

        self.shared = general.rewritten(change)

    def member(self, arguments: Sequence[float], images: Sequence[Image]) -> Material | None:
        """None if it is of another family."""
        numbers = self._formulas.worked_out(arguments)
        if _kinds(numbers) != self._kinds:
            return None

        def filled(value: Value) -> Value:
            is_given = isinstance(value, Expression) and value.op == "ARGUMENT"
            return numbers[value.data] if isinstance(value, Expression) and is_given else value

        closures = tuple(each.with_values(filled) for each in self.shared.closures)
        return self.shared.alike(closures=closures, arguments=tuple(numbers), images=tuple(images))


def without_arguments(material: Material) -> Material:
    """The same material, with its numbers and images in its expressions."""

    def change(each: Expression, inputs: list[Value]) -> "Value | None":
        if each.op == "IMAGE" and (number := each.data.image.argument) is not None:
            return apply("IMAGE", *inputs, data=replace(each.data, image=material.images[number]))
        return material.arguments[each.data] if each.op == "ARGUMENT" else None

    if not (material.arguments or material.images):
        return material
    return replace(material.rewritten(change), arguments=(), images=())
