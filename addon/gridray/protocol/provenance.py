"""What made a frame, as a line of text in its file. Each format has a place that readers skip."""

import json
import os
import re
import struct
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path

from .intact import exr_layout, is_whole
from .job import formats_ending_in

_NOTE = re.compile(rb'\{"gridray_recipe": [ -~]*?\]\}')


def _png(data: bytes, text: bytes) -> bytes:
    chunk = b"tEXtGridray\0" + text
    sized = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return data[:-12] + sized + data[-12:]


def _exr(data: bytes, text: bytes) -> bytes:
    """A new attribute moves all chunks, whose offsets follow the headers."""
    attribute = b"Gridray\0string\0" + struct.pack("<I", len(text)) + text
    _, table, offsets = exr_layout(data)
    moved = b"".join(struct.pack("<Q", offset + len(attribute)) for offset in offsets)
    return data[:8] + attribute + data[8:table] + moved + data[table + len(moved) :]


def _jpeg(data: bytes, text: bytes) -> bytes:
    after_first = 4 + struct.unpack_from(">H", data, 4)[0]  # JFIF's segment must stay the first
    comment = b"\xff\xfe" + struct.pack(">H", len(text) + 2) + text
    return data[:after_first] + comment + data[after_first:]


def _webp(data: bytes, text: bytes) -> bytes:
    body = data[8:] + b"GRAY" + struct.pack("<I", len(text)) + text + bytes(len(text) % 2)
    return b"RIFF" + struct.pack("<I", len(body)) + body


_WRITERS: dict[str, Callable[[bytes, bytes], bytes]] = {
    "PNG": _png,
    "JPEG": _jpeg,
    "OPEN_EXR": _exr,
    "TIFF": lambda data, text: data + text,
    "WEBP": _webp,
    "BMP": lambda data, text: b"BM" + struct.pack("<I", len(data + text)) + data[6:] + text,
    "TARGA": lambda data, text: data[:-26] + text + data[-26:],  # before the footer
    "HDR": lambda data, text: data.replace(b"\n", b"\n# " + text + b"\n", 1),
}


def record(draft: Path, path: Path, recipe: str, extra_files: Sequence[str]) -> None:
    """Note in the whole `draft` of `path` its recipe, and the other files that were made with it."""
    extras = [
        os.path.relpath(each, path.parent) if Path(each).drive == path.drive else each
        for each in extra_files
    ]
    text = json.dumps({"gridray_recipe": recipe, "with": extras}).encode()
    draft.write_bytes(_WRITERS[formats_ending_in(path.suffix)[0]](draft.read_bytes(), text))


def is_current(path: Path, recipe: str, last_change: float | None) -> bool:
    """Whether a frame need not be rendered again.

    One without a note is Blender's own, as on a farm, and must be newer than the `last_change`.
    """
    if not is_whole(path):
        return False
    if not (found := _NOTE.search(path.read_bytes())):
        return last_change is not None and path.stat().st_mtime > last_change
    try:
        note = json.loads(found[0])
        return note["gridray_recipe"] == recipe and all(
            is_whole(path.parent / each) for each in note["with"]
        )
    except (ValueError, LookupError):  # it is damaged
        return False
