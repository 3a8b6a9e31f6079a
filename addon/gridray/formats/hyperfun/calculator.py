"""Works out formulas, to numbers where it can and to expressions elsewhere."""

import math
from abc import ABC, abstractmethod
from typing import Any

from ...scene.algebra import less, select
from ...scene.expression import Expression, Value, in_order
from . import limits, maths
from .exponentials import quotient
from .library import Argument, Function
from .memory import Held, Memory
from .mistakes import Misuse
from .run import Run
from .syntax import Formula, Object


class Calculator(ABC):
    def __init__(self, run: Run, owner: Object) -> None:
        self.run, self.owner, self.memory = run, owner, Memory(owner.name)

    @abstractmethod
    def call_object(self, callee: Object, arrays: list[str]) -> Value: ...

    def value(self, formula: Formula) -> Value:
        return self.stack(formula)[0]

    def stack(self, formula: Formula) -> list[Value]:
        run, stack, place = self.run, list[Value](), formula[0][2]
        try:
            run.count_steps(len(formula) + 2)
            for kind, detail, place in formula:
                if kind == "number":
                    stack.append(detail)
                elif kind == "variable":
                    stack.append(self._variable(detail, place))
                elif kind == "binary":
                    right = stack.pop()
                    if detail is quotient and right == 0:
                        run.tokens.warn(place, "this divides by 0, which gives 0")
                    stack[-1] = result = maths.bounded(detail(stack[-1], right))
                    if isinstance(result, Expression):
                        run.count_operations(_operations(detail, right))
                    else:
                        run.steps += 2
                elif kind == "item":
                    stack[-1] = self._item(detail, stack[-1], place)
                elif kind == "library":
                    stack.append(self._call(detail[0], detail[1], stack, place))
                elif kind == "object":
                    stack.append(self.call_object(*detail))
                else:
                    self._logic(kind, detail, stack)
        except Misuse as misuse:
            raise run.tokens.error(place, misuse.cause, misuse.cure) from None
        return stack

    def items(self, array: str, most: int = limits.ARRAY_ITEMS) -> list[Held]:
        size = min(self.owner.sizes[array], most)
        self.run.count_steps(size)
        return [self.memory.values.get((array, number)) for number in range(1, size + 1)]

    def fill(self, array: str, items: list[Any]) -> None:
        for number, item in enumerate(items[: self.owner.sizes[array]], 1):
            self.memory.write((array, number), item)

    def candidates(self, array: str, index: Value, place: int) -> range:
        """The items that an index, rounded to the nearest, can mean."""
        size, known = self.owner.sizes[array], self.run.ranges.of(index)
        first, last = (math.floor(min(max(end, 0), size + 1) + 0.5) for end in known[:2])
        if last < 1 or first > size:
            shown = f" {known.low:g}" if known.low == known.high else ""
            cause = f"the index{shown}{self.run.origin(index)} is outside the array {array}"
            raise Misuse(cause, f"Keep it from 1 to {size}")
        if known.low == known.high:
            self.run.rely_on(known)
            return range(first, first + 1)
        if first < 1 or last > size:
            message = f"this index depends on the point; outside 1 to {size}, the nearest is taken"
            self.run.tokens.warn(place, message)
        if known.rests_on:
            first, last = 1, size
        numbers = range(max(first, 1), min(last, size) + 1)
        self.run.count_operations(4 * len(numbers))
        return numbers

    def _variable(self, name: str, place: int) -> Value:
        value = self.memory.values.get(name)
        if value is None:
            cause = f"{self.run.tokens.spelling(place)} has no value yet"
            raise Misuse(cause, "Assign it first, or check the spelling")
        return value

    def _item(self, array: str, index: Value, place: int) -> Value:
        values = self.memory.values
        item = values.get((array, math.floor(index + 0.5))) if isinstance(index, float) else None
        if item is not None:
            return item
        numbers = self.candidates(array, index, place)
        self.run.count_operations(1)
        for number in reversed(numbers):
            if (held := values.get((array, number))) is not None:
                item = held if item is None else select(less(index, number + 0.5), held, item)
        if item is None:
            raise _unassigned(array, numbers[0])
        return item

    def _logic(self, kind: str, detail: Any, stack: list[Value]) -> None:
        self.run.count_operations(5 * len(detail) if kind == "chain" else 1)
        if kind == "unary":
            stack[-1] = detail(stack[-1])
        elif kind == "chain":
            result: Value = 1.0
            for test in reversed(detail):
                right = stack.pop()
                result = maths.both(test(stack[-1], right), result)
            stack[-1] = result
        elif stack[-1] != (kind == "or"):
            with self.run:
                right = self.value(detail)
            stack[-1] = (maths.either if kind == "or" else maths.both)(stack[-1], right)

    def _call(
        self, function: Function, arrays: list[str | None], stack: list[Value], place: int
    ) -> Value:
        pairs = list(zip(function.arguments, arrays, strict=True))
        given = [self._argument(function, *pair, stack) for pair in reversed(pairs)][::-1]
        self.run.count_operations(function.operations(given))
        self._compare_with_original(function.name, given, place)
        result = function.formula(*given)
        for (argument, array), items in zip(pairs, given, strict=True):
            if array and argument.is_changed:
                self.fill(array, [maths.bounded(item) for item in items])
        return 1.0 if result is None else maths.bounded(result)

    def _compare_with_original(self, name: str, given: list[Value], place: int) -> None:
        if name == "mod" and not all(map(_is_whole, given)):
            message = (
                "mod is the usual remainder, but the original interpreter rounds its arguments "
                "first. Write a - b * int(a / b), or round them with floor"
            )
            self.run.tokens.warn(place, message)
        if name == "sign" and not self.run.ranges.of(given[0]).low > 0:
            message = (
                "sign is -1, 0 or 1, but always 1 in the original interpreter. "
                "Write (a > 0) - (a < 0) if you mean the former"
            )
            self.run.tokens.warn(place, message)

    def _argument(
        self, function: Function, argument: Argument, array: str | None, stack: list[Value]
    ) -> Any:
        if array is None:
            if not argument.is_fixed:
                return stack.pop()
            if (number := self.run.settle(stack.pop())) is None:
                cause = f"{argument.name} of {function.name} depends on the point"
                raise Misuse(cause, "Give it a number or a parameter")
            return number
        items = self.items(array, argument.size or limits.ARRAY_ITEMS)
        if len(items) < argument.size:
            cause = f"{function.name} needs {argument.size} items in {array}, not {len(items)}"
            raise Misuse(cause, "Declare a larger array")
        if argument.is_output:
            return [0.0 if item is None else item for item in items]
        if None in items:
            raise _unassigned(array, items.index(None) + 1)
        return items


def _is_whole(value: Value) -> bool:
    sums = ("ADD", "SUBTRACT", "MULTIPLY", "ABS")
    nodes = list(in_order([value], inputs_of=lambda each: each.inputs * (each.op in sums)))
    numbers = [value, *(k for each in nodes if each.op in sums for k in each.inputs)]
    return all(each.op in (*sums, "FLOOR", "LESS") for each in nodes) and not any(
        k % 1 for k in numbers if not isinstance(k, Expression)
    )


def _operations(operator: Any, right: Value) -> int:
    """Estimate how many graph operations an operator makes."""
    if operator is maths.power:
        return 1 if right == 2 else 4 if right in (3, 4, 0.5) else 16
    return 3 if operator in maths.COMPARISONS.values() else 1


def _unassigned(array: str, number: int) -> Misuse:
    return Misuse(f"{array}[{number}] has no value yet", "Assign it first")
