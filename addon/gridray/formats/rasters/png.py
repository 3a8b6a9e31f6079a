"""PNG, a band of rows at a time, with samples as they are stored: no gamma, no palette applied.

imagecodecs decodes only whole files. So the stream is inflated here, and each band is handed to it
as a small uncompressed PNG whose first row is the last of the band before, which filters refer to.
"""

import struct
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..files import BadFile, cut_short
from .raster import BLOCK_BYTES, Block, Raster, row_bands

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_GREY, _RGB, _PALETTE, _GREY_ALPHA, _RGBA = 0, 2, 3, 4, 6
_CHANNELS = {_GREY: 1, _RGB: 3, _PALETTE: 1, _GREY_ALPHA: 2, _RGBA: 4}


class _Header(NamedTuple):
    columns: int
    rows: int
    bits: int
    kind: int
    compression: int = 0
    filtering: int = 0
    interlaced: int = 0


def open_png(path: Path) -> Raster:
    chunks: dict[bytes, bytes] = {}
    for name, data in _chunks(path):
        if name == b"IDAT":
            break
        if name in (b"IHDR", b"PLTE", b"tRNS"):
            chunks[name] = data
    header = _Header(*struct.unpack(">IIBBBBB", chunks[b"IHDR"]))
    channels, clear = _CHANNELS[header.kind], chunks.get(b"tRNS", b"")
    palette, key = None, None
    if header.kind == _PALETTE:
        colours = np.frombuffer(chunks[b"PLTE"], np.uint8).reshape(-1, 3)
        palette = np.full((256, 4), 255, np.uint8)
        palette[: len(colours), :3] = colours
        palette[: len(clear), 3] = list(clear)
    elif len(clear) == 2 * channels:
        key = np.frombuffer(clear, ">u2")
    has_alpha = header.kind in (_GREY_ALPHA, _RGBA)
    return Raster(
        header.rows,
        header.columns,
        np.dtype(np.uint16 if header.bits == 16 else np.uint8),
        partial(_blocks, path, header, key),
        bands=channels - has_alpha,
        model="palette" if palette is not None else "rgb" if channels > 2 else "grey",
        bits=header.bits,
        alpha=channels - 1 if has_alpha else None,
        palette=palette,
        piece=(
            header.interlaced * header.rows * header.columns * channels * -(-header.bits // 8),
            "an interlaced image",
        ),
    )


def _chunks(path: Path) -> Iterator[tuple[bytes, bytes]]:
    """Yield each chunk's name and data. Long chunks come in several pieces."""
    with path.open("rb") as file:
        file.seek(len(_SIGNATURE))
        while len(head := file.read(8)) == 8:
            length, name = struct.unpack(">I4s", head)
            if name == b"IEND":
                return
            checksum = zlib.crc32(name)
            while length and (data := file.read(min(length, BLOCK_BYTES))):
                length -= len(data)
                checksum = zlib.crc32(data, checksum)
                yield name, data
            if len(stored := file.read(4)) < 4:
                break
            if name[:1].isupper() and stored != checksum.to_bytes(4):
                raise BadFile("is damaged: a checksum is wrong. Copy or download it again.")
    raise cut_short()


def _blocks(path: Path, header: _Header, key: NDArray[Any] | None) -> Iterator[Block]:
    stream = (data for name, data in _chunks(path) if name == b"IDAT")
    for row, values in (_whole if header.interlaced else _streamed)(header, stream):
        yield Block(row, 0, values, None if key is None else (values != key).any(axis=2))
    for _ in stream:  # the last checksum
        pass


def _whole(header: _Header, stream: Iterator[bytes]) -> Iterator[tuple[int, NDArray[Any]]]:
    values = _decode(header, b"".join(stream))
    for row, count in row_bands(header.rows, values[0].nbytes):
        yield row, values[row : row + count]


def _streamed(header: _Header, stream: Iterator[bytes]) -> Iterator[tuple[int, NDArray[Any]]]:
    row_bytes = -(-header.columns * _CHANNELS[header.kind] * header.bits // 8)
    # Filters work on whole bytes, so small samples are unpacked afterwards.
    packed = header if header.bits >= 8 else header._replace(columns=row_bytes, bits=8)
    inflater, above = zlib.decompressobj(), bytes(row_bytes)
    for row, count in row_bands(header.rows, row_bytes):
        band = bytearray(b"\0" + above)
        while missing := (count + 1) * (row_bytes + 1) - len(band):
            data = inflater.unconsumed_tail or next(stream, b"")
            band += (more := inflater.decompress(data, missing))
            if not more and (inflater.eof or not data):
                raise cut_short()
        values = _decode(packed._replace(rows=count + 1), zlib.compress(band, 0))[1:]
        above = values[-1].astype(values.dtype.newbyteorder(">")).tobytes()
        if header.bits < 8:
            shifts = np.arange(8 - header.bits, -1, -header.bits, dtype=np.uint8)
            values = (values >> shifts) & ((1 << header.bits) - 1)
            values = values.reshape(count, -1, 1)[:, : header.columns]
        yield row, values


def _decode(header: _Header, stream: bytes) -> NDArray[Any]:
    import imagecodecs

    if header.kind == _PALETTE:
        header = header._replace(kind=_GREY)
    parts = [_SIGNATURE]
    for name, data in (
        (b"IHDR", struct.pack(">IIBBBBB", *header)),
        (b"IDAT", stream),
        (b"IEND", b""),
    ):
        parts += len(data).to_bytes(4), name, data, zlib.crc32(data, zlib.crc32(name)).to_bytes(4)
    values: NDArray[Any] = imagecodecs.png_decode(b"".join(parts))
    if header.bits < 8:  # libpng has stretched them to 255
        values >>= 8 - header.bits
    return values.reshape(header.rows, header.columns, -1)
