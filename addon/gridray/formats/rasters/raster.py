"""A grid of samples in a file, read a block at a time."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..files import BadFile, cut_short

BLOCK_BYTES = 1 << 20  # small enough to stay in the cache while it is checked and copied
MOST_PIECE_BYTES = 1 << 30  # of a strip, a tile or a whole image that can only be decoded at once


class Block(NamedTuple):
    row: int
    column: int
    values: NDArray[Any]  # rows, columns, channels; empty while the reader is only busy
    valid: NDArray[np.bool_] | None = None  # rows, columns; None if all are

    @property
    def window(self) -> tuple[slice, slice]:
        rows, columns = self.values.shape[:2]
        return slice(self.row, self.row + rows), slice(self.column, self.column + columns)


BUSY = Block(0, 0, np.empty((0, 0, 1)))


@dataclass(frozen=True)
class Raster:
    """An image as its header describes it. `blocks` opens the file anew and covers each sample once."""

    rows: int
    columns: int
    dtype: np.dtype[Any]
    blocks: Callable[[], Iterator[Block]]
    bands: int = 1  # the channels before any alpha
    model: str = "grey"  # or "rgb", "palette", "inverted", or another that we cannot show
    bits: int = 0  # of a sample, if fewer than its type has
    alpha: int | None = None  # the channel
    premultiplied: bool = False
    palette: NDArray[np.uint8] | None = None  # entries by RGBA
    no_data: float | None = None
    shortfall: str = ""  # why the file cannot hold all its samples, if that shows already
    piece: tuple[int, str] = (0, "")  # the most bytes that are decoded at once, and what holds them
    tags: Mapping[int, Any] = field(default_factory=dict)  # those of GeoTIFF and GDAL

    @property
    def depth(self) -> int:
        return self.bits or 8 * self.dtype.itemsize

    def check(self, limit: int) -> None:
        """Raise if the header shows the file to be too large or cut short, before any memory is
        taken."""
        check_size(self.rows, self.columns, limit)
        if self.shortfall:
            raise cut_short(f": {self.shortfall}")
        check_piece(*self.piece)


def check_size(rows: int, columns: int, limit: int) -> None:
    if max(rows, columns) > limit:
        raise BadFile(
            f"has {columns:,} x {rows:,} samples, and the limit is {limit:,} a side. "
            "Crop it or resample it."
        )
    if min(rows, columns) < 1:
        raise BadFile("has no samples. Export it again.")


def check_piece(size: int, piece: str) -> None:
    if size > MOST_PIECE_BYTES:
        raise BadFile(
            f"has {piece} of {size / 2**30:,.1f} GiB that must be decoded at once, and the limit is "
            f"{MOST_PIECE_BYTES >> 30} GiB. Save it in tiles: gdal_translate -co TILED=YES IN tiled.tif"
        )


def row_bands(rows: int, row_bytes: int) -> Iterator[tuple[int, int]]:
    """The first row and the number of rows of each block."""
    step = max(1, BLOCK_BYTES // row_bytes)
    return ((row, min(step, rows - row)) for row in range(0, rows, step))
