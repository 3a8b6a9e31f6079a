"""The variables of one call of an object, with a way back from a branch."""

from typing import TypeAlias

from ...scene.expression import Value
from .maths import choose

Slot: TypeAlias = str | tuple[str, int]  # a variable, or an array's item counted from 1
Held: TypeAlias = "Value | None"  # None has not been assigned
_OUTSIDE = -1.0


class Memory:
    def __init__(self, result: str) -> None:
        self.values: dict[Slot, Held] = {}
        self._result = result
        self._before: list[dict[Slot, Held]] = []  # what each open branch has overwritten

    def write(self, slot: Slot, value: Held) -> None:
        if self._before:
            self._before[-1].setdefault(slot, self.values.get(slot))
        self.values[slot] = value

    @property
    def open_branches(self) -> int:
        return len(self._before)

    def begin(self) -> None:
        self._before.append({})

    def undo(self) -> dict[Slot, Held]:
        """Closes the newest branch, and gives what it had written."""
        before = self._before.pop()
        written = {slot: self.values[slot] for slot in before}
        self.values.update(before)
        return written

    def keep(self) -> None:
        """Closes the newest branch as one that is always taken."""
        before = self._before.pop()
        if self._before:
            before.update(self._before[-1])
            self._before[-1] = before

    def merge(self, condition: Value, yes: dict[Slot, Held], no: dict[Slot, Held]) -> int:
        """Write two branches' values, each where it applies, and return the number of variables
        written."""
        slots = {**yes, **no}
        for slot in slots:
            old = self.values.get(slot)
            if old is None and slot == self._result:
                old = _OUTSIDE
            first, second = yes.get(slot, old), no.get(slot, old)
            if first is None or second is None:
                self.write(slot, second if first is None else first)
            else:
                self.write(slot, choose(condition, first, second))
        return len(slots)
