"""Lines of x, y and height, in any order, that lie on a regular grid. A missing point is a hole."""

import re
from collections.abc import Generator, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..files import BadFile
from ..geo import Georeference, System, Transform
from ..rasters import Block, Raster, row_bands
from ..rasters.raster import check_size
from ..text import open_text
from .asc import number_in
from .headings import Heading, read_heading

MOST_BYTES = 1 << 31
_CHARACTERS_AT_ONCE = 1 << 20
_LONGEST_LINE = 1000
_MOST_HEADINGS = 20  # lines
_NUMBER = re.compile(r"[\s,;]*[-+]?[.,]?\d")
_SPARSEST = 100  # cells for each point
_IRREGULAR = (
    "holds points that do not lie on a regular grid. Make a grid of them first, as with gdal_grid."
)

Floats = NDArray[np.float64]


def open_xyz(path: Path, limit: int) -> Generator[None, None, tuple[Raster, Transform, System]]:
    if path.stat().st_size > MOST_BYTES:
        raise BadFile(
            f"has over {MOST_BYTES >> 30} GiB of text, which is the limit. Convert it: "
            f'gdal_translate "{path.name}" "{path.stem}.tif"'
        )
    parts, heading = [np.empty((0, 3))], Heading([], System())
    for part, heading in _points(path):  # noqa: B007
        yield
        parts.append(part)
    x, y, z = np.concatenate(parts).T
    del parts
    if not len(x) or not np.isfinite([x, y]).all():
        raise BadFile("does not have an x, a y and a height in each line. Save it so.")
    if not heading.is_named and not _are_degrees(x, y) and _are_degrees(y, x):  # latitude first
        x, y = y, x
    place, down, across = _laid_out(x, y)
    rows, columns = int(down.max()) + 1, int(across.max()) + 1
    if rows * columns > _SPARSEST * len(x):
        raise BadFile(_IRREGULAR)
    check_size(rows, columns, limit)
    grid = np.full((rows, columns, 1), np.nan, np.float32)
    with np.errstate(over="ignore"):
        grid[down, across, 0] = z
    raster = Raster(rows, columns, grid.dtype, partial(_blocks, grid))
    return raster, place, heading.system


def _laid_out(x: Floats, y: Floats) -> tuple[Transform, NDArray[np.int64], NDArray[np.int64]]:
    """The grid's place, and each point's row and column."""
    (west, width, across), (top, height, down) = _axis(x), _axis(-y)
    return Transform(west, width, 0, -top, 0, -height).starting_at(-0.5, -0.5), down, across


def _are_degrees(x: Floats, y: Floats) -> bool:
    if max(abs(x).max(), abs(y).max()) > 360:
        return False
    place, down, across = _laid_out(x, y)
    shape = int(down.max()) + 1, int(across.max()) + 1
    return Georeference(place, System(), shape).looks_like_degrees


def _blocks(grid: NDArray[np.float32]) -> Iterator[Block]:
    for row, count in row_bands(len(grid), grid[0].nbytes):
        yield Block(row, 0, grid[row : row + count])


def _axis(values: Floats) -> tuple[float, float, NDArray[np.int64]]:
    """The first coordinate, the step, and each value's number. Files round their coordinates."""
    distinct = np.unique(values)
    if len(distinct) == 1:
        return float(distinct[0]), 1.0, np.zeros(len(values), np.int64)
    with np.errstate(all="ignore"):
        gaps = np.diff(distinct)
        steps = (
            np.rint(gaps / gaps[gaps < 1.5 * gaps.min()].mean()).sum() if gaps.min() < 1e12 else 0
        )
        step = (distinct[-1] - distinct[0]) / steps
        places = (values - distinct[0]) / step
    if not (0 < steps < 1e9 and abs(places - np.rint(places)).max() < 0.2):
        raise BadFile(_IRREGULAR)
    return float(distinct[0]), float(step), np.rint(places).astype(np.int64)


def _delimiter(line: str) -> str | None:
    """None for any blanks. Commas are decimal if something else parts the columns."""
    line = line.rstrip(" ,;")
    words = line.split()
    if ";" in line or ("\t" in line and " " not in line.strip() and line.count(",\t") < 2):
        return ";" if ";" in line else "\t"
    is_spaced = len(words) > 2 and not any(word[0] == "," or word[-1] == "," for word in words[:3])
    return None if is_spaced or "," not in line else ","


def _layout(lines: list[str]) -> tuple[int, str | None, Heading]:
    """The number of lines before the first point, the delimiter, and the columns to read."""
    starts = map(_NUMBER.match, lines[:_MOST_HEADINGS])
    first = next((number for number, found in enumerate(starts) if found), 0)
    delimiter = _delimiter(lines[first])
    empty = next((i for i, cell in enumerate(lines[first].split(delimiter)) if cell.strip()), 0)
    for place in reversed(range(first)):
        if heading := read_heading(lines[place], delimiter):
            below = range(place + 1, first)  # units, or points that start with text
            points = (n for n in below if _count_numbers(lines[n], delimiter) > 1)
            return next(points, first), delimiter, heading
    return first, delimiter, Heading([empty, empty + 1, empty + 2], System(), is_named=False)


def _count_numbers(line: str, delimiter: str | None) -> int:
    return sum(bool(_NUMBER.match(cell)) for cell in line.split(delimiter))


def _points(path: Path) -> Iterator[tuple[Floats, Heading]]:
    layout, line_number = None, 0
    with open_text(path) as file:
        while text := file.read(_CHARACTERS_AT_ONCE) + file.readline(_LONGEST_LINE):
            lines = re.sub("[\"'\x1a\ufeff]", "", text).replace("\u2212", "-").split("\n")
            if max(map(len, lines)) >= _LONGEST_LINE:
                raise BadFile(
                    f"has a line of over {_LONGEST_LINE:,} characters. Put one point in each."
                )
            if not layout:
                layout = _layout(lines)
                line_number, lines = layout[0], lines[layout[0] :]
            _, delimiter, heading = layout
            if delimiter != ",":
                ends = "" if delimiter else " ,;"
                lines = [line.rstrip(ends).replace(",", ".") for line in lines]
            elif '"' in text and (found := re.search(r'"[-+]?\d{1,20},[\d,.]{1,30}"', text)):
                raise BadFile(f"has the number {found[0]}. Write numbers without commas.")
            yield _parsed(lines, delimiter, heading.order, line_number), heading
            line_number += len(lines) - 1


def _is_filled(line: str) -> bool:
    return line.lstrip(" \t\xa0,;")[:1] not in ("", "#")


def _parsed(lines: list[str], delimiter: str | None, order: list[int], before: int) -> Floats:
    if not (filled := list(filter(_is_filled, lines))):
        return np.empty((0, 3))
    try:
        return np.loadtxt(filled, delimiter=delimiter, usecols=order, ndmin=2)
    except ValueError:
        points = []
    for number, line in enumerate(lines, before + 1):
        if _is_filled(line):
            cells = [cell.strip() for cell in line.partition(" #")[0].split(delimiter)]
            if len(cells) <= max(order) or not (cells[order[0]] and cells[order[1]]):
                raise BadFile(f"lacks an x, a y or a height in line {number:,}. Correct it.")
            points.append([number_in(cells[i] or "nan", f"in line {number:,}") for i in order])
    return np.array(points).reshape(-1, 3)
