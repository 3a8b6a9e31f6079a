"""How many bytes a file in an archive may unpack to, by what its first bytes say."""

import io
import math
import struct
from contextlib import suppress
from pathlib import Path

from ..files import BadFile
from ..geo.sidecars import MOST_XML_BYTES
from ..rasters import is_image
from ..rasters.raster import check_size
from ..text import decode, sample_of
from .asc import read_header
from .tile import MAX_SIDE

HEAD_BYTES = 1 << 20
_FOR_TAGS = 1 << 24
_LARGEST_HGT = 2 * 10_801**2  # a third of a second of arc
_BYTES_IN_A_NUMBER = 40
_LEAST_BLIND, _BLIND_RATIO = 1 << 27, 100


def blind_allowance(packed: int) -> int:
    """For a file whose header does not give its size. Heights pack to a half or a tenth."""
    return max(_LEAST_BLIND, _BLIND_RATIO * packed)


def allowance(path: Path, head: bytes) -> int | None:
    """Raises if the header is none of the kind that the name promises, or claims too much."""
    suffix = path.suffix.lower()
    if suffix == ".hgt":
        return _LARGEST_HGT
    if suffix in (".xml", ".prj", ".hdr", ".wld") or suffix.endswith("w"):
        return MOST_XML_BYTES
    if head.startswith(b"\x89PNG") and len(head) >= 24:
        columns, rows = struct.unpack_from(">II", head, 16)
        return _for_samples(rows, columns, 8)
    if is_image(head):
        return _for_tiff(head)
    if suffix == ".asc":
        header = read_header(decode(sample_of(head)))[0]
        shape = [header.get(key, math.nan) for key in ("nrows", "ncols")]
        if all(side.is_integer() for side in shape):
            return _for_samples(int(shape[0]), int(shape[1]), _BYTES_IN_A_NUMBER)
        return HEAD_BYTES if len(head) < HEAD_BYTES else _refuse(suffix)
    if suffix in (".tif", ".tiff", ".png", ".exr") and len(head) == HEAD_BYTES:
        _refuse(suffix)
    return None


def _refuse(suffix: str) -> int:
    raise BadFile(f"is damaged, or no {suffix} file in spite of its name. Get it again.")


def _for_samples(rows: int, columns: int, sample_bytes: int) -> int:
    check_size(rows, columns, MAX_SIDE)
    return rows * columns * sample_bytes + _FOR_TAGS


def _for_tiff(head: bytes) -> int | None:
    """None if its directory lies further on. Overviews, masks and padded tiles may triple it."""
    import tifffile

    shape = None
    with suppress(Exception), tifffile.TiffFile(io.BytesIO(head)) as file:
        page = file.pages[0]
        if not page.is_reduced:
            shape = (
                page.imagelength,
                page.imagewidth,
                3 * page.samplesperpixel * page.dtype.itemsize,
            )
    return _for_samples(*shape) if shape else None
