"""The tiles of a picture, which run along its rows from the bottom."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...layout import constant
from ...scene import Region


def tile_shape(region: Region, spacing: int = 0) -> tuple[int, int]:
    """Rows and columns. `spacing` is that of `Batch` in the kernels."""
    side = constant("TILE") << spacing
    return -(-region.height // side), -(-region.width // side)


def tile_count(region: Region) -> int:
    return math.prod(tile_shape(region))


def as_blocks(picture: NDArray[Any]) -> NDArray[Any]:
    """From rows, columns and channels to tiles, channels and a tile's pixels in Morton's order."""
    side = constant("TILE")
    height, width, channels = picture.shape
    padded = np.pad(picture, ((0, -height % side), (0, -width % side), (0, 0)))
    bits = padded.reshape(-1, 2, 2, 2, padded.shape[1] // side, 2, 2, 2, channels)
    return bits.transpose(0, 4, 8, 1, 5, 2, 6, 3, 7).reshape(-1, channels, side * side)


def for_each_pixel(of_tiles: NDArray[Any], region: Region) -> NDArray[Any]:
    side = constant("TILE")
    return of_tiles.repeat(side, 0).repeat(side, 1)[: region.height, : region.width]
