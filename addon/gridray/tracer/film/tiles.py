"""The tiles of a picture, which run along its rows from the bottom."""

import math
from typing import Any

from numpy.typing import NDArray

from ...layout import constant
from ...scene import Region


def tile_shape(region: Region, spacing: int = 0) -> tuple[int, int]:
    """Rows and columns. `spacing` is that of `Batch` in the kernels."""
    side = constant("TILE") << spacing
    return -(-region.height // side), -(-region.width // side)


def tile_count(region: Region) -> int:
    return math.prod(tile_shape(region))


def for_each_pixel(of_tiles: NDArray[Any], region: Region) -> NDArray[Any]:
    side = constant("TILE")
    return of_tiles.repeat(side, 0).repeat(side, 1)[: region.height, : region.width]
