"""The variables of one call of an object, with a way back from a branch."""

from typing import TypeAlias

from ...scene.expression import Value
from .maths import choose

Variable: TypeAlias = str | tuple[str, int]  # a variable, or an array's item counted from 1
Held: TypeAlias = "Value | None"  # None has not been assigned
_OUTSIDE = -1.0


class Memory:
    def __init__(self, result: str) -> None:
        self.values: dict[Variable, Held] = {}
        self._result = result
        self._before: list[dict[Variable, Held]] = []  # what each open branch has overwritten

    def write(self, variable: Variable, value: Held) -> None:
        if self._before:
            self._before[-1].setdefault(variable, self.values.get(variable))
        self.values[variable] = value

    @property
    def open_branches(self) -> int:
        return len(self._before)

    def begin(self) -> None:
        self._before.append({})

    def undo(self) -> dict[Variable, Held]:
        """Closes the newest branch, and gives what it had written."""
        before = self._before.pop()
        written = {variable: self.values[variable] for variable in before}
        self.values.update(before)
        return written

    def keep(self) -> None:
        """Closes the newest branch as one that is always taken."""
        before = self._before.pop()
        if self._before:
            before.update(self._before[-1])
            self._before[-1] = before

    def merge(self, condition: Value, yes: dict[Variable, Held], no: dict[Variable, Held]) -> int:
        """Write two branches' values, each where it applies, and return the number of variables
        written."""
        variables = {**yes, **no}
        for variable in variables:
            old = self.values.get(variable)
            if old is None and variable == self._result:
                old = _OUTSIDE
            first, second = yes.get(variable, old), no.get(variable, old)
            if first is None or second is None:
                self.write(variable, second if first is None else first)
            else:
                self.write(variable, choose(condition, first, second))
        return len(variables)
