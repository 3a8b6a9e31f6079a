"""What all the calls of one translation share."""

from collections.abc import Sequence

from ...scene.expression import Expression, Value
from . import limits
from .mistakes import Misuse
from .ranges import Range, Ranges
from .tokens import Tokens


class Run:
    def __init__(self, tokens: Tokens, parameters: Sequence[float]) -> None:
        self.tokens = tokens
        self.ranges = Ranges(parameters, self.count_operations)
        self.baked: dict[int, float] = {}
        self.steps = 2 * tokens.place  # for parsing
        self._depth = 0

    def __enter__(self) -> None:
        """Enter one level of nesting. Levels are counted across the calls of objects."""
        if self._depth >= limits.NESTING:
            cause = f"calls, ifs and loops are nested more than {limits.NESTING} deep here"
            raise Misuse(cause, "Join the parts in one object, or with fewer levels")
        self._depth += 1

    def __exit__(self, *_: object) -> None:
        self._depth -= 1

    def count_steps(self, steps: int) -> None:
        self.steps += steps
        if self.steps > limits.STEPS:
            cause = f"the model takes too much work, or more than {limits.OPERATIONS:,} operations"
            raise Misuse(cause, "Check that its loops end, or use fewer rounds and parts")

    def count_operations(self, operations: int) -> None:
        self.count_steps(operations * limits.STEPS_PER_OPERATION)

    def rely_on(self, known: Range) -> None:
        """Bake the parameters that a range rests on: the graph is then right only for their values."""
        self.baked.update({number: self.ranges.parameter(number) for number in known.rests_on})

    def decide(self, condition: Value) -> bool | None:
        """Return a condition's truth, or None if it depends on the point."""
        if not isinstance(condition, Expression):
            return bool(condition)
        known = self.ranges.of(condition)
        if known.truth is not None:
            self.rely_on(known)
        return known.truth

    def settle(self, value: Value) -> float | None:
        """Return a value as a number, or None if it depends on the point."""
        known = self.ranges.of(value)
        if known.low != known.high:
            return None
        self.rely_on(known)
        return known.low

    def origin(self, value: Value) -> str:
        """Name the parameters that a value comes from, for a message."""
        settings = [
            f"{f'a[{number}]' if number else 'the time'} = {self.ranges.parameter(number):g}"
            for number in sorted(self.ranges.of(value).rests_on)
        ]
        return f" (with {', '.join(settings)})" if settings else ""
