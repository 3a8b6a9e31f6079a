"""From a file's samples to metres, with NaN for no data."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..files import blaming
from ..rasters import Block
from .packed import unpacked
from .tile import Tile, not_heights

_HUGE = 2e9  # no height; takes in infinity and the ends of the 32-bit and 64-bit types
_LOW_MARKS = (-9999, -32767, -32768, -99999, -999999)
_HIGH_MARKS = (32767, 65535)  # only with a georeference: a painted height map peaks there
_NEAR = 200  # a mark with other samples this close to it is a true height or depth


def metres(tile: Tile, notes: list[str]) -> Iterator[Block]:
    """Yield a tile's heights in metres, as blocks of float32 rows by columns. Warnings go to
    `notes`."""
    with blaming(tile.name):
        scale, offset = (x * tile.height_unit for x in (tile.about.scale, tile.about.offset))
        for block in tile.raster.blocks():
            if not block.values.size:
                yield block
                continue
            samples, holes = _one_band(tile, block)
            holes += [] if tile.packing else _marked(tile, samples, notes)
            with np.errstate(over="ignore", invalid="ignore"):
                if (scale, offset) != (1, 0):
                    samples = samples.astype(np.float64) * scale + offset
                    holes.append(np.abs(samples) > _HUGE)
                if tile.drops_zeros:
                    holes.append(np.abs(samples) < 1e-9)
                heights = samples.astype(np.float32, copy=bool(holes))
            for hole in holes:
                np.copyto(heights, np.nan, where=hole)
            yield Block(block.row, block.column, heights)


def _one_band(tile: Tile, block: Block) -> tuple[NDArray[Any], list[NDArray[np.bool_]]]:
    raster, values, alpha = tile.raster, block.values, tile.raster.alpha
    holes = [] if block.valid is None else [~block.valid]
    if raster.palette is not None:
        holes.append(values[..., 0] == tile.about.no_data)
        values, alpha = raster.palette[values[..., 0]], 3
    if alpha is not None:
        holes.append(values[..., alpha] == 0)
    if tile.packing:
        return unpacked(values), [*holes, ~values[..., :3].any(axis=2)]  # black is no data
    samples = values[..., 0]
    if tile.is_colour or raster.palette is not None:
        # Colour management leaves the channels of a grey float image a rounding apart.
        slack = 4 * np.finfo(samples.dtype).resolution if samples.dtype.kind == "f" else 0
        for other in values[..., 1], values[..., 2]:
            with np.errstate(over="ignore", invalid="ignore"):
                differs = np.abs(other - samples) > slack * np.abs(samples)
            if (differs & ~np.any(holes, axis=0)).any():
                raise not_heights()
    is_half = samples.dtype.kind == "f" and samples.dtype.itemsize == 2
    return samples.astype("f" if is_half else samples.dtype.newbyteorder("="), copy=False), holes


def _marked(tile: Tile, samples: NDArray[Any], notes: list[str]) -> list[NDArray[np.bool_]]:
    """Return masks of the samples that mean no data. Most blocks are cleared by their range alone."""
    low, high = float(np.fmin.reduce(samples, None)), float(np.fmax.reduce(samples, None))
    declared = tile.about.no_data if tile.raster.palette is None else None
    if declared is not None and tile.raster.dtype.kind == "f":
        with np.errstate(over="ignore"):
            declared = float(tile.raster.dtype.type(declared))
    holes = [samples == declared] if declared is not None and low <= declared <= high else []
    if low < -_HUGE or high > _HUGE:
        holes.append((samples < -_HUGE) | (samples > _HUGE))
    marks = _LOW_MARKS + (_HIGH_MARKS if tile.about.transform else ())
    for mark in marks:
        if mark != declared and low <= mark <= high and (found := samples == mark).any():
            near = samples[(samples > mark - _NEAR) & (samples < mark + _NEAR) & ~found]
            if np.isin(near, marks).all():
                holes.append(found)
                note = f"{tile.name} has samples of {mark}, which are taken for no data."
                notes += [note] * (note not in notes)
    return holes
