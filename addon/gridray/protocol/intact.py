"""Whether a picture file is whole. Blender reports success for some files that a full disk cut short.

All formats are checked for their structure and length, and PNG and zipped EXR by their checksums too.
"""

import re
import struct
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

from .job import formats_ending_in

_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_TIFF_SIZES = {3: 2, 4: 4, 5: 8, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8}  # by type; the others have 1
_EXR_ZIP_ROWS = {2: 1, 3: 16}  # in a chunk, by compression
_EXR_MULTIPART = 0x1000


def _png(data: bytes) -> bool:
    at, kind, view = len(_PNG_SIGNATURE), b"", memoryview(data)
    while kind != b"IEND":
        size, kind = struct.unpack_from(">I4s", data, at)
        end = at + 8 + size
        if struct.unpack_from(">I", data, end)[0] != zlib.crc32(view[at + 4 : end]):
            return False
        at = end + 4
    return data.startswith(_PNG_SIGNATURE)


def _exr_header(data: bytes, at: int) -> tuple[dict[bytes, bytes], int]:
    attributes = {}
    while data[at]:
        name = data[at : data.index(0, at)]
        at = data.index(0, at + len(name) + 1) + 5  # past the name, the type and the size
        (size,) = struct.unpack_from("<I", data, at - 4)
        attributes[name] = data[at : at + size]
        at += size
    return attributes, at + 1


def _unzips(header: dict[bytes, bytes], row: int, chunk: bytes) -> bool:
    rows = _EXR_ZIP_ROWS.get(header[b"compression"][0])
    if not rows:
        return True
    left, _, right, last_row = struct.unpack("<4i", header[b"dataWindow"])
    types = re.findall(rb"[^\0]+\0(.).{15}", header[b"channels"], re.DOTALL)
    pixel = sum(2 if kind == b"\1" else 4 for kind in types)
    size: int = pixel * (right - left + 1) * min(rows, last_row - row + 1)
    # A chunk that would not shrink is stored as it is.
    return len(chunk) == size or len(zlib.decompress(chunk)) == size


def _is_multipart(data: bytes) -> bool:
    return bool(struct.unpack_from("<I", data, 4)[0] & _EXR_MULTIPART)


def exr_layout(data: bytes) -> tuple[list[dict[bytes, bytes]], int, list[int]]:
    """Return an EXR's headers, the place of its table of chunks, and the offsets in that."""
    is_multipart = _is_multipart(data)
    headers: list[dict[bytes, bytes]] = []
    at = 8
    while not headers or (is_multipart and data[at]):
        header, at = _exr_header(data, at)
        headers.append(header)
    at += is_multipart
    # The table of offsets, which is written last, ends where the first chunk starts.
    table, offsets, end = at, [], len(data)
    while at < end:
        offsets.append(struct.unpack_from("<Q", data, at)[0])
        at, end = at + 8, min(end, offsets[-1])
    return headers, table, offsets


def _exr(data: bytes, unzip: bool = True) -> bool:
    headers, at, offsets = exr_layout(data)
    at += 8 * len(offsets)
    layout = struct.Struct("<IiI" if _is_multipart(data) else "<iI")
    for offset in sorted(offsets):
        if offset != at:
            return False
        *part, row, size = layout.unpack_from(data, at)
        at += layout.size + size
        if unzip and not _unzips(headers[part[0] if part else 0], row, data[at - size : at]):
            return False
    return data.startswith(b"v/1\1") and bool(offsets) and at == len(data)


def _tiff(data: bytes) -> bool:
    order = {b"II*\0": "<", b"MM\0*": ">"}[data[:4]]
    (directory,) = struct.unpack_from(f"{order}I", data, 4)
    (entries,) = struct.unpack_from(f"{order}H", data, directory)
    ends, strips = [directory + 6 + 12 * entries], {}
    for entry in range(directory + 2, ends[0] - 4, 12):
        tag, kind, count, offset = struct.unpack_from(f"{order}HHII", data, entry)
        size = count * _TIFF_SIZES.get(kind, 1)
        start = offset if size > 4 else entry + 8
        ends.append(start + size)
        if tag in (273, 279):  # the strips' offsets and lengths
            strips[tag] = struct.unpack_from(f"{order}{count}{'HI'[kind == 4]}", data, start)
    ends += map(sum, zip(strips[273], strips[279], strict=True))
    return all(strips[279]) and max(ends) <= len(data)


def _hdr(data: bytes) -> bool:
    header = re.match(rb"#\?.*?\n\n-Y (\d+) \+X (\d+)\n", data, re.DOTALL)
    if not header:
        return False
    at, height, width = header.end(), int(header[1]), int(header[2])
    if data[at : at + 2] != b"\2\2" or not 8 <= width < 1 << 15:  # no runs
        return len(data) == at + 4 * width * height
    for _ in range(height):
        at, left = at + 4, 4 * width
        while left > 0:
            count = data[at]
            at, left = (
                (at + 2, left - count + 128) if count > 128 else (at + 1 + count, left - count)
            )
    return at == len(data)


_CHECKS: dict[str, Callable[[bytes], bool]] = {
    "PNG": _png,
    "JPEG": lambda data: data.startswith(b"\xff\xd8") and data.endswith(b"\xff\xd9"),
    "OPEN_EXR": _exr,
    "TIFF": _tiff,
    "WEBP": lambda data: struct.unpack_from("<4sI", data) == (b"RIFF", len(data) - 8),
    "BMP": lambda data: struct.unpack_from("<2sI", data) == (b"BM", len(data)),
    "TARGA": lambda data: data.endswith(b"TRUEVISION-XFILE.\0"),
    "HDR": _hdr,
}


def is_whole(path: Path) -> bool:
    return _passes(path, _CHECKS[formats_ending_in(path.suffix)[0]])


def was_written_whole(path: Path, suffix: str) -> bool:
    """Quicker, for a new file, which can only be cut short. `suffix` is the ending of its format."""
    check = _CHECKS[formats_ending_in(suffix)[0]]
    return _passes(path, partial(_exr, unzip=False) if check is _exr else check)


def _passes(path: Path, check: Callable[[bytes], bool]) -> bool:
    try:
        return path.is_file() and check(path.read_bytes())
    except (OSError, LookupError, ValueError, struct.error, zlib.error):
        return False
