"""Image formats, which hold both heights and pictures. Their libraries load on first use."""

from pathlib import Path

from .exr import open_exr
from .png import open_png
from .raster import Block, Raster, row_bands
from .tiff import open_tiff

__all__ = ["Block", "Raster", "is_image", "open_image", "row_bands"]

_BY_SIGNATURE = {
    (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"): open_tiff,
    (b"\x89PNG",): open_png,
    (b"v/1\x01",): open_exr,
}


def is_image(start: bytes) -> bool:
    return any(start.startswith(signatures) for signatures in _BY_SIGNATURE)


def open_image(path: Path, start: bytes) -> Raster | None:
    """Open an image by its first bytes, since suffixes can be wrong. Return None for an unknown
    format."""
    for signatures, opener in _BY_SIGNATURE.items():
        if start.startswith(signatures):
            return opener(path)
    return None
