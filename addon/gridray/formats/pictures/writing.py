"""A finished picture as PNG, JPEG or TIFF."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import GridrayError
from ...files import whole_file
from ..geo import Georeference, geotiff
from ..rasters import row_bands

_JPEG_MAX_SIDE = 65_500
_BIG_TIFF_FROM = 3 << 30  # bytes


def check_picture_path(path: Path, bits: int = 8) -> None:
    """Refuses now what `write_picture` would refuse after the render."""
    if path.suffix.lower() not in _WRITERS:
        raise GridrayError(f"{path} names no known format. End it in {', '.join(_WRITERS)}.")
    if bits > 8 and _WRITERS[path.suffix.lower()] is _write_jpeg:
        raise GridrayError(f"{path} is a JPEG, which has only 8 bits. End it in .png or .tif.")
    try:
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        is_folder = path.is_dir()
    except OSError as error:
        raise _unwritable(path, error.strerror) from error
    if is_folder:
        raise _unwritable(path, "it is a folder")
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise _unwritable(path, f"{folder} is not a folder that you may write to")


def write_picture(
    path: Path, pixels: NDArray[Any], georeference: Georeference | None = None
) -> None:
    """Writes rows by columns by RGBA of 8 or 16 bits, whole or not at all.

    Only a TIFF keeps the georeference, whose ground the picture covers even if its size is another.
    """
    check_picture_path(path, 8 * pixels.itemsize)
    writer = _WRITERS[path.suffix.lower()]
    if writer is _write_jpeg and max(pixels.shape) > _JPEG_MAX_SIDE:
        raise _unwritable(path, f"a JPEG has at most {_JPEG_MAX_SIDE:,} pixels a side")
    try:
        with whole_file(path) as draft:
            writer(draft, pixels, georeference)
    except OSError as error:
        raise _unwritable(path, error.strerror or str(error)) from error


def write_png(path: Path, pixels: NDArray[Any]) -> None:
    """Write a PNG atomically, whatever the suffix. The pixels are grey or RGB, then perhaps alpha."""
    with whole_file(path) as draft:
        _write_png(draft, pixels, None)


def _unwritable(path: Path, cause: str | None) -> GridrayError:
    return GridrayError(f"{path} cannot be written: {cause}. Choose another path.")


def _write_png(path: Path, pixels: NDArray[Any], _: Georeference | None) -> None:
    import imagecodecs

    path.write_bytes(imagecodecs.png_encode(np.ascontiguousarray(pixels), level=3))


def _write_jpeg(path: Path, pixels: NDArray[Any], _: Georeference | None) -> None:
    import imagecodecs

    on_white = np.empty((*pixels.shape[:2], 3), np.uint8)
    for row, count in row_bands(len(pixels), pixels[0].nbytes):
        band = pixels[row : row + count].astype(np.uint16)
        on_white[row : row + count] = 255 - ((255 - band[..., :3]) * band[..., 3:] + 127) // 255
    path.write_bytes(imagecodecs.jpeg8_encode(on_white, level=95, subsampling="444"))


def _write_tiff(path: Path, pixels: NDArray[Any], where: Georeference | None) -> None:
    import tifffile

    tifffile.imwrite(
        path,
        pixels,
        bigtiff=pixels.nbytes >= _BIG_TIFF_FROM,
        photometric="rgb",
        planarconfig="contig",
        extrasamples=["unassalpha"],
        compression="adobe_deflate",
        predictor=True,
        software="Gridray",
        metadata=None,
        extratags=geotiff.write_tags(where.resampled(*pixels.shape[:2])) if where else [],
    )


_WRITERS: dict[str, Callable[[Path, NDArray[Any], Georeference | None], None]] = {
    ".png": _write_png,
    ".jpg": _write_jpeg,
    ".jpeg": _write_jpeg,
    ".tif": _write_tiff,
    ".tiff": _write_tiff,
}
