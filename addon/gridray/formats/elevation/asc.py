"""ESRI ASCII grids: a header of keys and numbers, then the samples, in lines of any length."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from ..files import BadFile, cut_short
from ..geo import Transform
from ..rasters import Block, Raster
from ..text import open_text

_CHARACTERS_AT_ONCE = 1 << 18
_LONGEST_NUMBER = 400  # the lowest double, written out
_KEYS = r"ncols|nrows|[xy]ll(?:corner|center|centre)|cell_?size|d[xy]|no_?data(?:[_ ]?value)?"
_ENTRY = re.compile(rf"""[\s,;"]*({_KEYS})\b[\s,;:="]*([^\s;"]+)""", re.IGNORECASE)
_COMMENTS = re.compile(r"(?:\s*#.*)*")
_MISSING = re.compile(r"[-+]?(1\.#[a-z]+\d*|nan\(\w*\))|null|none|na|#?n/a|\*", re.IGNORECASE)
_BLANKS = '\n;"\x1a\ufeff'  # the last two are DOS's end of file and a byte-order mark


def open_asc(path: Path) -> tuple[Raster, Transform]:
    with open_text(path) as file:
        text = file.read(_CHARACTERS_AT_ONCE)
    header, length = read_header(text)
    if not (header.get("ncols", 0.5).is_integer() and header.get("nrows", 0.5).is_integer()):
        raise BadFile(
            "does not begin with whole numbers for ncols and nrows. Save it as an ESRI ASCII grid."
        )
    rows, columns = int(header["nrows"]), int(header["ncols"])
    # A decimal comma stands between digits, and once in a number.
    comma = " " if re.search(r",[^\s;]*,|\d,\s|,-|\.\d+,", text[length:]) else "."
    blocks = partial(_blocks, path, length, comma, rows, columns)
    raster = Raster(rows, columns, np.dtype(np.float64), blocks, no_data=header.get("nodata"))
    if path.stat().st_size < 2 * rows * columns:
        raster = replace(raster, shortfall=f"it is too small for {columns:,} x {rows:,} samples")
    return raster, _transform(header, rows)


def read_header(text: str) -> tuple[dict[str, float], int]:
    """The entries, and the number of characters that they take."""
    header: dict[str, float] = {}
    end = int(text.startswith("\ufeff"))
    while True:
        comments = _COMMENTS.match(text, end)
        end = comments.end() if comments else end
        if not (entry := _ENTRY.match(text, end)):
            return header, end
        key = re.sub(r"[_ ]|value", "", entry[1].lower()).replace("centre", "center")
        header[key] = number_in(entry[2].strip(",").replace(",", "."), f"for {entry[1]}")
        end = entry.end()


def _transform(header: dict[str, float], rows: int) -> Transform:
    width, height = (header.get(key, header.get("cellsize", 0)) for key in ("dx", "dy"))
    if not (width > 0 and height > 0):
        raise BadFile("gives no cell size above zero. Add a cellsize line to its header.")
    west = header["xllcenter"] - width / 2 if "xllcenter" in header else header.get("xllcorner", 0)
    south = (
        header["yllcenter"] - height / 2 if "yllcenter" in header else header.get("yllcorner", 0)
    )
    return Transform(west, width, 0, south + rows * height, 0, -height)


def number_in(word: str, where: str) -> float:
    try:
        return np.nan if _MISSING.fullmatch(word) else float(word.replace("\u2212", "-"))
    except ValueError:
        raise BadFile(f"has {word[:20]!r} {where}, which is not a number. Correct it.") from None


def _numbers(file: TextIO, comma: str, columns: int) -> Iterator[NDArray[np.float64]]:
    rest, done = "", 0
    while text := rest + (more := file.read(_CHARACTERS_AT_ONCE)):
        text = text.replace(",", comma)
        for blank in _BLANKS:
            text = text.replace(blank, " ")
        rest = text.rsplit(None, 1)[-1] if more and not text[-1].isspace() else ""
        rest = rest if len(rest) < _LONGEST_NUMBER else ""
        if not (text := text.removesuffix(rest).strip()):
            continue
        try:
            numbers = np.loadtxt([text], comments=None, ndmin=1)
        except ValueError:
            places = (f"in row {i // columns + 1}" for i in itertools.count(done))
            numbers = np.array(list(map(number_in, text.split(), places)))
        done += len(numbers)
        yield numbers


def _blocks(path: Path, skip: int, comma: str, rows: int, columns: int) -> Iterator[Block]:
    row, waiting = 0, np.empty(0)
    size = f"the {columns:,} x {rows:,} samples that its header promises"
    with open_text(path) as file:
        file.read(skip)
        for numbers in _numbers(file, comma, columns):
            waiting = np.concatenate([waiting, numbers])
            if len(waiting) > (rows - row) * columns:
                raise BadFile(f"has more than {size}. Correct ncols and nrows.")
            count = len(waiting) // columns
            yield Block(row, 0, waiting[: count * columns].reshape(count, columns, 1))
            row, waiting = row + count, waiting[count * columns :]
    if row < rows:
        raise cut_short(f": it has {row * columns + len(waiting):,} of {size}")
