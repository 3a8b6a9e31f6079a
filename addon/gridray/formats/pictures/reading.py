"""The pixels of colour images, and of maps of theme numbers."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...srgb import to_srgb
from ..files import BadFile, blaming
from ..rasters import Block, row_bands
from .picture import MAX_SIDE, Picture, Window, open_picture
from .stretch import white_of

Bytes = NDArray[np.uint8]
Stretch = tuple[float, float] | None

_FRACTION = 256  # sums of shares of a byte are kept in these parts of 1


def read_colours(path: Path) -> Bytes:
    """All of a picture with north up, as `colours_in` gives it."""
    picture = open_picture(path)
    down, across = picture.about.transform.directions if picture.about.transform else (1, 1)
    return np.ascontiguousarray(colours_in(picture, picture.whole(MAX_SIDE))[::down, ::across])


def colours_in(picture: Picture, window: Window, stretch: Stretch = None) -> Bytes:
    """Read a window as rows by columns by RGBA, in sRGB with straight alpha."""
    with blaming(picture.name):
        if picture.raster.model not in ("grey", "inverted", "rgb", "palette"):
            raise BadFile(f"has {picture.raster.model} colours. Save it as RGB.")
        if window.step > 1:
            return _reduced(picture, window, stretch)
        pixels = np.empty((*window.shape, 4), np.uint8)
        for block in picture.blocks(window):
            _colour(picture, block, stretch, pixels[block.window])
        return pixels


def _reduced(picture: Picture, window: Window, stretch: Stretch) -> Bytes:
    """Read a window reduced: each pixel is the mean of those that it covers, weighted by their
    alpha."""
    step, sums = window.step, np.zeros((*window.shape, 4), np.uint16)
    tall, wide = (
        np.minimum(count - np.arange(0, count, step), step).astype(np.float32)
        for count in (window.rows, window.columns)
    )
    for block in picture.blocks(window):
        pixels = np.empty((*block.values.shape[:2], 4), np.uint8)
        _colour(picture, block, stretch, pixels)
        part = pixels.astype(np.float32)
        if pixels[..., 3].min() < 255:
            part[..., :3] *= part[..., 3:] / 255
        for axis, first in enumerate((block.row, block.column)):
            starts = np.arange(-(first % step), part.shape[axis], step).clip(0)
            part = np.add.reduceat(part, starts, axis)
        rows, columns = Block(block.row // step, block.column // step, part).window
        part *= (_FRACTION / np.outer(tall[rows], wide[columns]))[..., None]
        sums[rows, columns] += np.rint(part).astype(np.uint16)
    result = np.empty(sums.shape, np.uint8)
    for row, count in row_bands(len(sums), 2 * sums[0].nbytes):
        band = sums[row : row + count].astype(np.float32) / _FRACTION
        band[..., :3] *= 255 / np.maximum(band[..., 3:], 1e-3)
        result[row : row + count] = np.minimum(band + 0.5, 255)
    return result


def indices_in(picture: Picture, window: Window) -> Bytes:
    """Read a window of grey values or palette indices. Unless the samples are bytes, no data
    becomes 0."""
    raster, step = picture.raster, window.step
    indices = np.empty(window.shape, np.uint8)
    # Numbers cannot be averaged, so the middle one of each square is kept.
    kept = [
        np.minimum(np.arange(0, count, step) + step // 2, count - 1)
        for count in (window.rows, window.columns)
    ]
    with blaming(picture.name):
        for block in picture.blocks(window):
            rows, columns = (
                slice(*np.searchsorted(each, (span.start, span.stop)))
                for each, span in zip(kept, block.window, strict=True)
            )
            bands = block.values[np.ix_(kept[0][rows] - block.row, kept[1][columns] - block.column)]
            values = bands[..., 0]
            if raster.bands >= 3 and (bands[..., 1:3] != values[..., None]).any():
                raise BadFile(
                    "holds colours, not theme numbers. Save it as grey or with a palette."
                )
            if values.dtype != np.uint8:
                values = np.where((values == raster.no_data) | np.isnan(values), 0, values)
                if (wrong := values[values != values.clip(0, 255).round()]).size:
                    raise BadFile(
                        f"holds the value {wrong[0]:g}. Theme numbers are whole, from 0 to 255."
                    )
            indices[rows, columns] = values
    return indices


def _colour(picture: Picture, block: Block, stretch: Stretch, pixels: Bytes) -> None:
    raster, values = picture.raster, block.values
    colour = values[..., : 3 if raster.bands >= 3 else 1]
    alpha = None if raster.alpha is None else values[..., raster.alpha]
    if raster.palette is not None:
        pixels[:] = raster.palette.view(np.uint32)[values[..., 0]].view(np.uint8)
    else:
        if raster.premultiplied and alpha is not None:
            cover = alpha[..., None].astype(np.float32) / white_of(picture)
            colour = colour / np.where(cover > 0, cover, 1)
        shades = _bytes(picture, colour, stretch, raster.dtype.kind == "f" and not stretch)
        shades = ~shades if raster.model == "inverted" else shades
        for channel in range(3):  # several times faster than all three at once
            pixels[..., channel] = shades[..., channel % shades.shape[2]]
        pixels[..., 3] = 255
    if alpha is not None:  # in a satellite's picture, it only marks what is missing
        pixels[..., 3] = 255 * (alpha > 0) if stretch else _bytes(picture, alpha, None, False)
    if (no_data := picture.about.no_data) is not None:
        pixels[(values[..., : raster.bands] == no_data).all(axis=2), 3] = 0
    if raster.dtype.kind == "f":
        pixels[np.isnan(values[..., 0]), 3] = 0
    if block.valid is not None:
        pixels[~block.valid, 3] = 0


def _bytes(picture: Picture, values: NDArray[Any], stretch: Stretch, is_linear: bool) -> Bytes:
    if values.dtype == np.uint8 and picture.raster.depth == 8 and not stretch:
        return values
    black, white = np.array(stretch or (0, white_of(picture)), np.float32)
    with np.errstate(over="ignore"):
        shade = np.fmin(np.fmax((values.astype(np.float32) - black) / (white - black), 0), 1)
    return np.asarray((to_srgb(shade) if is_linear else shade) * 255 + 0.5).astype(np.uint8)
