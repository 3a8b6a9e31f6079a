"""Decodes the usual image files to the depth and the channels that they have."""

import io
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....memory import require_room
from ....scene.image import MOST_TEXELS

Texels = NDArray[Any]

_DEPTHS = (np.uint8, np.uint16, np.float16, np.float32)
_PNG_CHANNELS = {0: 1, 2: 3, 3: 4, 4: 2, 6: 4}  # by colour type
_TIFF_GREY, _TIFF_RGB = 1, 2


def _has_room(width: int, height: int, texel_bytes: int) -> bool:
    if width * height > MOST_TEXELS:
        return False
    require_room(width * height * texel_bytes)
    return True


def _bytes_of(source: bytes | Path) -> bytes:
    return source if isinstance(source, bytes) else source.read_bytes()


def _png(source: bytes | Path) -> Texels | None:
    import imagecodecs

    data = _bytes_of(source)
    width, height, depth, kind = struct.unpack_from(">IIBB", data, 16)
    is_read = depth >= 8 and _has_room(width, height, depth // 8 * _PNG_CHANNELS[kind])
    return imagecodecs.png_decode(data) if is_read else None


def _jpeg(source: bytes | Path) -> Texels | None:
    import imagecodecs

    pixels: Texels = imagecodecs.jpeg8_decode(_bytes_of(source), outcolorspace="RGB")
    return pixels if pixels.dtype == np.uint8 else None


def _tiff(source: bytes | Path) -> Texels | None:
    import tifffile

    with tifffile.TiffFile(io.BytesIO(source) if isinstance(source, bytes) else source) as file:
        page = file.pages.first
        colours = {_TIFF_GREY: 1, _TIFF_RGB: 3}.get(page.photometric, 0)
        is_plain = colours and page.samplesperpixel - colours in (0, 1) and page.dtype in _DEPTHS
        if not (is_plain and page.axes in ("YX", "YXS") and page.tags.valueof(274, 1) == 1):
            return None
        size = np.dtype(page.dtype).itemsize
        is_read = page.bitspersample == 8 * size and _has_room(
            page.imagewidth, page.imagelength, size * page.samplesperpixel
        )
        return page.asarray() if is_read else None


def _exr(source: bytes | Path) -> Texels | None:
    import OpenEXR

    if isinstance(source, bytes):
        return None
    parts = OpenEXR.File(str(source), header_only=True).parts
    header = parts[0].header
    names = "".join(sorted(each.name for each in header["channels"]))
    name = {"Y": "Y", "BGR": "RGB", "ABGR": "RGBA"}.get(names)
    low, high = window = header["dataWindow"]
    if not (name and len(parts) == 1 and np.array_equal(window, header["displayWindow"])):
        return None
    width, height = (high - low + 1).tolist()
    if not _has_room(width, height, 2 * len(name)):
        return None
    pixels: Texels = OpenEXR.File(str(source)).channels()[name].pixels
    return pixels


# By a file's first bytes: Blender's name for its format, and its decoder.
_FORMATS = {
    b"\x89PNG": ("PNG", _png),
    b"\xff\xd8\xff": ("JPEG", _jpeg),
    b"II*\0": ("TIFF", _tiff),
    b"MM\0*": ("TIFF", _tiff),
    b"v/1\x01": ("OPEN_EXR", _exr),
}


def decode(source: bytes | Path) -> tuple[str, Texels] | None:
    """Return the format and the texels, top row first. None leaves the file to Blender, which
    knows more formats and reports any damage."""
    try:
        with io.BytesIO(source) if isinstance(source, bytes) else source.open("rb") as file:
            start = file.read(4)
        name, decoder = _FORMATS.get(start) or _FORMATS[start[:3]]
        pixels = decoder(source)
    except (ImportError, LookupError, OSError, RuntimeError, ValueError, struct.error):
        return None
    if pixels is None or pixels.dtype not in _DEPTHS or not pixels.size:
        return None
    texels = pixels.reshape(*pixels.shape[:2], -1)
    return (name, texels) if texels[..., 0].size <= MOST_TEXELS else None
