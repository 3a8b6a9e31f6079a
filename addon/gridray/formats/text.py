"""Turns the bytes of a user's file into text."""

import math
from pathlib import Path
from typing import TextIO

# With every code page on offer, short Western names are often taken for Eastern ones. Latin-1 reads
# any bytes, so with no limit on how messy a reading may be there is always an answer.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
_SAMPLE_BYTES = 1 << 16


def _encoding_of(data: bytes) -> str:
    from charset_normalizer import from_bytes

    readings = from_bytes(
        data, cp_isolation=_ENCODINGS, threshold=math.inf, preemptive_behaviour=False
    )
    # They come best first, but the ranking holds a lone symbol such as a minus sign against UTF-8.
    best = max(readings, key=lambda each: each.encoding == "utf_8" and len(str(each)) < len(data))
    return best.encoding


def decode(data: bytes) -> str:
    """The text of a whole file, without its byte-order mark."""
    return data.decode(_encoding_of(data), "replace").removeprefix("\ufeff")


def sample_of(start: bytes) -> bytes:
    """The first bytes of a longer text, cut so that they end with a whole character."""
    end = min(len(start), _SAMPLE_BYTES)
    while end > 4 and len(start) > _SAMPLE_BYTES and start[end - 1] >= 0x80:
        end -= 4  # whole code units of UTF-16 and UTF-32
    return start[:end]


def open_text(path: Path) -> TextIO:
    """Opens a file that may be too large to decode at once. A byte-order mark may be left in."""
    with path.open("rb") as file:
        sample = sample_of(file.read(_SAMPLE_BYTES + 1))
    return path.open(encoding=_encoding_of(sample), errors="replace")
