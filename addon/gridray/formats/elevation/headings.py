"""What a table's heading says of its columns: which is which, and in what unit."""

import re
from dataclasses import dataclass, replace

from ..files import BadFile
from ..geo import System
from ..geo.systems import system_named
from ..geo.units import FOOT

_LETTERS = r"[^\W\d_]+"
_X, _Y = r"x(coord\w*)?|lon\w*|lng|east\w*", r"y(coord\w*)?|lat\w*|north\w*"
_HEIGHT, _DEPTH = r"z(coord\w*)?|h|elev\w*|height|alt\w*|gridcode|grid|value", r"depths?"
_NUMBERING = r"(point|object|[fo])?id|index|no|nr|n"
_METRES = {
    "m|met(er|re)s?": 1.0, "(us)?(ft|feet|foot)(us)?": FOOT, "km": 1e3, "cm": 0.01, "mm": 0.001,
    "fathoms?": 6 * FOOT,
}  # fmt: skip


@dataclass(frozen=True)
class Heading:
    order: list[int]  # the columns of x, y and the height
    system: System
    is_named: bool = True


def _says(words: list[str], pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words)


def _unit(words: list[str]) -> float | None:
    return next((metres for name, metres in _METRES.items() if _says(words, name)), None)


def read_heading(line: str, delimiter: str | None) -> Heading | None:
    """None unless it names an x and a y."""
    line = line.lower().lstrip("#/ ")
    if delimiter and delimiter in line:
        cells = line.split(delimiter)
    else:  # a unit in brackets belongs to the word before it
        cells = re.findall(r"[^\W\d_]\w*(?:\s?[(\[][^()\[\]]*[)\]])?", line)
    words = [re.findall(_LETTERS, cell) for cell in cells]
    names = [re.findall(_LETTERS, re.sub(r"[(\[].*", "", cell)) for cell in cells]

    def first(pattern: str, *taken: int | None) -> int | None:
        places = [place for place in range(len(cells)) if place not in taken]
        ranked = [(names[p][:1], p) for p in places] + [(names[p], p) for p in places]
        return next((place for some, place in ranked if _says(some, pattern)), None)

    x = first(_X)
    y = first(_Y, x)
    if x is None or y is None:
        columns = [name for name in names if name]
        for place, axis, lacking in ((0, "x", "y"), (1, "y", "x")):
            is_named = any(axis in name for name in columns)
            if delimiter and len(columns) > 2 and is_named and axis not in columns[place]:
                raise BadFile(f"has a heading with no column of {lacking}. Add or name that.")
        return None
    others = [
        p
        for p, name in enumerate(names)
        if name and p not in (x, y) and not _says(name, _NUMBERING)
    ]
    named = (first(pattern, x, y) for pattern in (_HEIGHT, _DEPTH))
    z = next((each for each in (*named, *others) if each is not None), len(cells))
    of_heights = words[z] if z < len(cells) else []
    unit = _unit(of_heights[1:])
    if _says(of_heights, _DEPTH):
        unit = -(unit or 1.0)
    system = system_named("feet") if _unit(words[x][1:]) == FOOT else System()
    return Heading([x, y, z], replace(system, height_unit=unit))
