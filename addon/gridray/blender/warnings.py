"""The warnings of the last render, and the error that ended it."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Warnings:
    messages: tuple[str, ...] = ()
    error: str = ""

    @property
    def lines(self) -> tuple[str, ...]:
        return (self.error, *self.messages) if self.error else self.messages


@dataclass
class _Last:
    number: int | None = None
    warnings: Warnings = field(default_factory=Warnings)


_last = _Last()


def record(render_number: int, warnings: Iterable[str] = (), error: str = "") -> None:
    """Add to a render's warnings, from any thread.

    The frames and layers of one render add up, and the next render starts anew.
    """
    before = _last.warnings if render_number == _last.number else Warnings()
    merged = tuple(dict.fromkeys([*before.messages, *warnings]))
    _last.number, _last.warnings = render_number, Warnings(merged, error or before.error)


def of_last_render() -> Warnings | None:
    """Return the last render's warnings, or None before the first render."""
    return None if _last.number is None else _last.warnings


def forget() -> None:
    _last.number = None
