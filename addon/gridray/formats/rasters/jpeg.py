"""JPEG, which is decoded whole."""

import mmap
import struct
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ..files import BadFile, cut_short
from .raster import Block, Raster, row_bands

SIGNATURE = b"\xff\xd8\xff"
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_END = b"\xff\xd9"


def open_jpeg(path: Path) -> Raster:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        at = 2
        while at + 10 <= len(data) and data[at + 1] not in _FRAMES:
            at += 1 if data[at + 1] == 0xFF else 2 + int.from_bytes(data[at + 2 : at + 4])
        if at + 10 > len(data):
            raise cut_short()
        bits, rows, columns, channels = struct.unpack(">BHHB", data[at + 4 : at + 10])
        if data.rfind(_END, at) < 0:  # the decoder would make up the rest
            raise cut_short()
    if bits != 8 or channels not in (1, 3):
        raise BadFile("is a CMYK or 12-bit JPEG. Save it as 8-bit RGB.")
    return Raster(
        rows, columns, np.dtype(np.uint8), partial(_blocks, path), channels,
        "rgb" if channels == 3 else "grey", piece=(rows * columns * channels, "an image"),
    )  # fmt: skip


def _blocks(path: Path) -> Iterator[Block]:
    import imagecodecs

    pixels = np.atleast_3d(imagecodecs.jpeg8_decode(path.read_bytes()))
    for row, count in row_bands(len(pixels), pixels[0].nbytes):
        yield Block(row, 0, pixels[row : row + count])
