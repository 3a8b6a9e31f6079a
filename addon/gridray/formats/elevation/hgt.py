"""SRTM tiles: one square degree of big-endian 16-bit heights, placed by the file's name."""

import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ..files import BadFile
from ..geo import System, Transform
from ..geo.systems import WGS_84
from ..rasters import Block, Raster, row_bands

_SAMPLE = np.dtype(">i2")
_NARROW = (3601, 1801)  # some sets halve the columns beyond 50 degrees


def open_hgt(path: Path) -> tuple[Raster, Transform, System]:
    size = path.stat().st_size
    rows, columns = _NARROW if size == 2 * math.prod(_NARROW) else [math.isqrt(size // 2)] * 2
    if size != 2 * rows * columns or rows < 2:
        raise BadFile(
            f"is cut short or no SRTM tile: {size:,} bytes are not a square of 16-bit samples. "
            "Copy or download it again."
        )
    found = re.search(r"([NS])(\d\d)_?([EW])(\d{3})", path.name.upper())
    south, west = (0, 0) if not found else (int(found[2]), int(found[4]))
    if not found or south > 90 or west > 180:
        raise BadFile("is placed by its name, which gives no place. Name it like N44W072.hgt.")
    south, west = south * (1 if found[1] == "N" else -1), west * (1 if found[3] == "E" else -1)
    # The outermost samples lie on the whole degrees.
    centres = Transform(west, 1 / (columns - 1), 0, south + 1, 0, -1 / (rows - 1))
    raster = Raster(rows, columns, _SAMPLE, partial(_blocks, path, rows, columns), no_data=-32768)
    return raster, centres.starting_at(-0.5, -0.5), WGS_84


def _blocks(path: Path, rows: int, columns: int) -> Iterator[Block]:
    with path.open("rb") as file:
        for row, count in row_bands(rows, 2 * columns):
            values = np.frombuffer(file.read(2 * count * columns), _SAMPLE)
            yield Block(row, 0, values.reshape(count, columns, 1))
