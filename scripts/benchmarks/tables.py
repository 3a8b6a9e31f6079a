"""Rows of figures, as Markdown."""

from typing import Any

Row = dict[str, Any]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.{2 if value < 10 else 1 if value < 100 else 0}f}"
    return f"{value:,}" if isinstance(value, int) else str(value or "")


def heading(row: Row) -> str:
    return f"| {' | '.join(row)} |\n|---|{'--:|' * (len(row) - 1)}"


def line(row: Row) -> str:
    return f"| {' | '.join(map(_cell, row.values()))} |"
