"""One warning for all things that have the same fault, so that it does not bury the others."""

from collections.abc import Iterator

_MOST_NAMED = 3


class Faults:
    def __init__(self) -> None:
        self._things: dict[str, dict[str, None]] = {}

    def add(self, thing: str, fault: str) -> None:
        """Record a fault. `thing` is the subject of its sentence, and `fault` is the rest."""
        self._things.setdefault(fault, {})[thing] = None

    def warnings(self) -> Iterator[str]:
        for fault, things in self._things.items():
            first, *others = things
            named, rest = others[:_MOST_NAMED], len(others) - _MOST_NAMED
            more = "; ".join([*named, f"and {rest} more"] if rest > 0 else named)
            yield f"{first} {fault} The same goes for {more}." if others else f"{first} {fault}"
