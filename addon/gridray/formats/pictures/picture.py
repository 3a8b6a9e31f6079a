"""A picture's file, known by its header, and the part of it that is wanted."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .. import datasets
from ..files import BadFile, blaming, first_bytes
from ..geo import System
from ..geo.sidecars import Description, describe
from ..rasters import Block, Raster, jpeg, open_image
from .bands import with_colours_first

MAX_SIDE = 16_384  # of what is kept; more is reduced
MAX_FILE_SIDE = 131_072


@dataclass(frozen=True)
class Window:
    """Rows and columns in the file's order, of which `step` by `step` become one pixel."""

    top: int
    left: int
    rows: int
    columns: int
    step: int

    @staticmethod
    def of(top: int, left: int, bottom: int, right: int, most_side: int) -> "Window":
        rows, columns = bottom - top, right - left
        return Window(top, left, rows, columns, -(-max(rows, columns) // most_side))

    @property
    def shape(self) -> tuple[int, int]:
        return -(-self.rows // self.step), -(-self.columns // self.step)


@dataclass(frozen=True)
class Picture:
    name: str
    raster: Raster
    about: Description

    def whole(self, most_side: int) -> Window:
        return Window.of(0, 0, self.raster.rows, self.raster.columns, most_side)

    def blocks(self, window: Window) -> Iterator[Block]:
        """Yield the file's blocks, cut to the window and counted from its corner."""
        for block in self.raster.blocks():
            row, column = block.row - window.top, block.column - window.left
            inside = (
                slice(max(-row, 0), max(window.rows - row, 0)),
                slice(max(-column, 0), max(window.columns - column, 0)),
            )
            if (values := block.values[inside]).size:
                valid = None if block.valid is None else block.valid[inside]
                yield Block(max(row, 0), max(column, 0), values, valid)


def open_picture(path: Path) -> Picture:
    with blaming(str(path)):
        start = first_bytes(path)
        raster = (
            jpeg.open_jpeg(path) if start.startswith(jpeg.SIGNATURE) else open_image(path, start)
        )
        if raster:
            about = describe(path, raster, None, System())
        elif path.suffix.lower() in datasets.SUFFIXES:
            raster, about = datasets.open_dataset(path)
        else:
            raise BadFile("is not a TIFF, PNG or JPEG image. Save it as one.")
        raster.check(MAX_FILE_SIDE)
        return Picture(str(path), with_colours_first(raster), about)
