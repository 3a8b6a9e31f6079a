"""Colour images and maps of theme numbers, with their values as they are stored."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...srgb import to_srgb
from ..files import BadFile, blaming, first_bytes
from ..geo import geotiff
from ..rasters import Block, Raster, jpeg, open_image

MAX_SIDE = 16_384


def read_colours(path: Path) -> NDArray[np.uint8]:
    """Rows by columns by RGBA, in sRGB with straight alpha."""
    with blaming(str(path)):
        start = first_bytes(path)
        if start.startswith(jpeg.SIGNATURE):
            return jpeg.read_jpeg(path, MAX_SIDE)
        raster = _open(path, start, "TIFF, PNG or JPEG")
        if raster.model not in ("grey", "inverted", "rgb", "palette"):
            raise BadFile(f"has {raster.model} colours. Save it as RGB.")
        pixels = np.empty((raster.rows, raster.columns, 4), np.uint8)
        as_stored = _as_stored(raster, pixels)
        for block in raster.blocks():
            if block.values.size:
                _colour(raster, block, as_stored[block.window])
        return pixels


def read_indices(path: Path) -> NDArray[np.uint8]:
    """Rows by columns of grey values, or of a palette's indices. No data that is not a byte is 0."""
    with blaming(str(path)):
        raster = _open(path, first_bytes(path), "TIFF or PNG")
        indices = np.empty((raster.rows, raster.columns), np.uint8)
        as_stored = _as_stored(raster, indices)
        for block in raster.blocks():
            values = block.values[..., 0]
            if raster.bands >= 3 and (block.values[..., 1:3] != values[..., None]).any():
                raise BadFile(
                    "holds colours, not theme numbers. Save it as grey or with a palette."
                )
            if values.dtype != np.uint8:
                values = np.where((values == raster.no_data) | np.isnan(values), 0, values)
                if (wrong := values[values != values.clip(0, 255).round()]).size:
                    raise BadFile(
                        f"holds the value {wrong[0]:g}. Theme numbers are whole, from 0 to 255."
                    )
            as_stored[block.window] = values
        return indices


def _open(path: Path, start: bytes, kinds: str) -> Raster:
    raster = open_image(path, start)
    if raster is None:
        raise BadFile(f"is not a {kinds} image. Save it as one.")
    raster.check(MAX_SIDE)
    return raster


def _as_stored(raster: Raster, result: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """A view in the file's order, so that a south-up GeoTIFF is turned as its heights are."""
    transform = geotiff.read_transform(raster.tags)
    down, across = transform.directions if transform else (1, 1)
    return result[::down, ::across]


def _colour(raster: Raster, block: Block, pixels: NDArray[np.uint8]) -> None:
    values = block.values
    colour = values[..., : 3 if raster.bands >= 3 else 1]
    alpha = None if raster.alpha is None else _bytes(raster, values[..., raster.alpha], False)
    if raster.palette is not None:
        pixels[:] = raster.palette.view(np.uint32)[values[..., 0]].view(np.uint8)
    else:
        if raster.premultiplied and raster.alpha is not None:
            cover = values[..., raster.alpha, None].astype(np.float32) / _white(raster)
            colour = colour / np.where(cover > 0, cover, 1)
        shades = _bytes(raster, colour, raster.dtype.kind == "f")
        shades = ~shades if raster.model == "inverted" else shades
        for channel in range(3):  # several times faster than all three at once
            pixels[..., channel] = shades[..., channel % shades.shape[2]]
        pixels[..., 3] = 255
    if alpha is not None:
        pixels[..., 3] = alpha
    if raster.no_data is not None:
        pixels[(values[..., : raster.bands] == raster.no_data).all(axis=2), 3] = 0
    if block.valid is not None:
        pixels[~block.valid, 3] = 0


def _white(raster: Raster) -> int:
    kind = raster.dtype.kind
    return 1 if kind == "f" else (1 << (raster.depth - (kind == "i"))) - 1


def _bytes(raster: Raster, values: NDArray[Any], is_linear: bool) -> NDArray[np.uint8]:
    if values.dtype == np.uint8 and raster.depth == 8:
        return values
    shade = np.fmin(np.fmax(values.astype(np.float32) / np.float32(_white(raster)), 0), 1)
    if is_linear:
        shade = to_srgb(shade)
    return np.asarray(shade * 255 + 0.5).astype(np.uint8)
