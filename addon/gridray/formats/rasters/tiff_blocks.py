"""The strips or tiles of one TIFF page, decoded on several threads with few in memory."""

import math
import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..files import cut_short
from .raster import BLOCK_BYTES, BUSY, Block, row_bands

JPEG = (6, 7, 33007, 34892)
NO_DATA_TAG = 42113
_LERC = 34887
_BYTES_IN_FLIGHT = 16 << 20

_Batch = list[tuple[int, list[bytes]]]  # a strip's or tile's number, and its bytes in each plane


def shortfall(page: Any) -> str:
    size = page.parent.filehandle.size
    if min(len(page.dataoffsets), len(page.databytecounts)) < math.prod(page.chunked):
        return "its list of strips or tiles is incomplete"
    end = max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=False)), default=0)
    return f"it has {size:,} of {end:,} bytes" if end > size else ""


def _is_plain(page: Any) -> bool:
    return bool(page.is_final and page.dataoffsets[0] and all(page.databytecounts))


def piece_bytes(page: Any) -> int:
    """Return the bytes that are decoded at once: a strip or a tile, in all its planes."""
    is_streamed = page.dataoffsets and _is_plain(page)
    return 0 if is_streamed else int(math.prod(page.chunks) * page.shaped[0] * page.dtype.itemsize)


def page_blocks(page: Any) -> Iterator[Block]:
    pieces = math.prod(page.chunked) // page.shaped[0]
    return _plain_blocks(page) if _is_plain(page) else _decoded_blocks(page, pieces)


def _plain_blocks(page: Any) -> Iterator[Block]:
    """Samples that lie in the file as they would in memory, in strips of whatever size."""
    planes, _, rows, columns, channels = page.shaped
    dtype = page.dtype.newbyteorder(page.parent.byteorder)
    row_bytes = columns * channels * dtype.itemsize
    file = page.parent.filehandle
    for row, count in row_bands(rows, row_bytes * planes):
        values = np.empty((planes, count, columns, channels), dtype)
        for plane in range(planes):
            file.seek(page.dataoffsets[0] + (plane * rows + row) * row_bytes)
            if file.readinto(values[plane].view(np.uint8)) != count * row_bytes:
                raise cut_short()
        yield Block(row, 0, values[0] if planes == 1 else np.moveaxis(values[..., 0], 0, -1))


def _decoded_blocks(page: Any, pieces: int) -> Iterator[Block]:
    size = piece_bytes(page)
    step = max(1, BLOCK_BYTES // size)
    ahead = min(_BYTES_IN_FLIGHT // (step * size), 2 * (os.cpu_count() or 1))
    pending: deque[Future[list[Block]]] = deque()
    pool = ThreadPoolExecutor(max(1, ahead // 2))
    try:
        for first in range(0, pieces, step):
            batch = [(i, _read(page, i, pieces)) for i in range(first, min(first + step, pieces))]
            pending.append(pool.submit(_decode_batch, page, batch))
            while len(pending) > (ahead if first + step < pieces else 0):
                while not wait([pending[0]], timeout=0.1).done:
                    yield BUSY
                for block in pending.popleft().result():
                    yield from _in_bands(block)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _read(page: Any, index: int, pieces: int) -> list[bytes]:
    file, planes = page.parent.filehandle, []
    for i in range(index, pieces * page.shaped[0], pieces):
        file.seek(page.dataoffsets[i])
        planes.append(file.read(page.databytecounts[i]) if page.dataoffsets[i] else b"")
    return planes


def _decode_batch(page: Any, batch: _Batch) -> list[Block]:
    blocks = []
    for index, planes in batch:
        parts = [_decode(page, index, data) for data in planes]
        if len(parts) > 1:
            parts[0] = parts[0]._replace(values=np.dstack([part.values for part in parts]))
        blocks.append(parts[0])
    return blocks


def _decode(page: Any, index: int, data: bytes) -> Block:
    _, (_, _, row, column, _), shape = page.decode(None, index)
    valid: NDArray[np.bool_] | None = None
    if not data:  # a sparse file leaves out no-data, or zeros if it declares none
        values = np.broadcast_to(np.zeros((), page.dtype), shape[1:])
        valid = np.broadcast_to(NO_DATA_TAG not in page.tags, shape[1:3])
    elif page.compression == _LERC:  # tifffile drops its mask, and gives zeros for NaN
        import imagecodecs

        values, valid = imagecodecs.lerc_decode(data, masks=True)
        values = values.view(page.dtype.newbyteorder(page.parent.byteorder))
        values = values.reshape(*shape[1:3], -1)
        valid = None if valid is None else valid.reshape(-1, *shape[1:3])[0]
        if values.shape[2] < shape[3]:  # the mask stands for the alpha channel
            values = np.dstack([values, np.full(shape[1:3], 255, values.dtype)])
    elif page.compression in JPEG and page.shaped[0] > 1:  # tifffile takes each plane for RGB
        import imagecodecs

        values = imagecodecs.jpeg_decode(data, tables=page.jpegtables)[..., None]
    else:
        tables = {"jpegtables": page.jpegtables, "jpegheader": page.jpegheader}
        values = page.decode(data, index, **tables)[0][0]
    inside = slice(page.imagelength - row), slice(page.imagewidth - column)
    values = values.view(np.uint8) if values.dtype.kind == "b" else values
    return Block(row, column, values[inside], None if valid is None else valid[inside])


def _in_bands(block: Block) -> Iterator[Block]:
    for row, count in row_bands(len(block.values), block.values[0].nbytes):
        band = slice(row, row + count)
        valid = None if block.valid is None else block.valid[band]
        yield Block(block.row + row, block.column, block.values[band], valid)
