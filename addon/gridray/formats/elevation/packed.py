"""Heights that are packed into red, green and blue, as web maps serve them."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geo import Transform
from ..geo.georeference import EARTH_RADIUS
from ..rasters import Raster

# The metres in one step of 65536 R + 256 G + B, and the height of black.
PACKINGS = {"TERRAIN_RGB": (0.1, -10_000.0), "TERRARIUM": (1 / 256, -32_768.0)}


def unpacked(colours: NDArray[Any]) -> NDArray[np.int32]:
    red, green, blue = (colours[..., i].astype(np.int32) for i in range(3))
    return np.asarray(red << 16 | green << 8 | blue)


def is_terrain_rgb(raster: Raster) -> bool:
    """Guess from the first rows: from -3,446 to 9,660 m red is 1 or 2, which is so in no photograph."""
    if raster.model != "rgb" or raster.bands < 3 or raster.dtype != np.uint8:
        return False
    for block in raster.blocks():
        values = block.values.reshape(-1, block.values.shape[2])
        values = values if raster.alpha is None else values[values[:, raster.alpha] > 0]
        if len(values := values[values[:, :3].any(axis=1)] if len(values) else values):
            red = values[:, 0]
            return bool(red.max() <= 2 and red.any() and (values[:, 1:3] != red[:, None]).any())
    return False


def web_tile(path: Path, raster: Raster) -> Transform | None:
    """Place a web map's tile by the zoom, column and row in its name: 12/1236/1485 or 12-1236-1485."""
    name = "/".join([*path.absolute().parts[-3:-1], path.stem])
    found = re.search(r"(?:^|[/_-])(\d\d?)([/_-])(\d{1,7})\2(\d{1,7})(?:@2x)?$", name)
    if not found or (raster.rows, raster.columns) not in ((256, 256), (512, 512)):
        return None
    zoom, column, row = map(int, found.group(1, 3, 4))
    if zoom > 22 or max(column, row) >= 1 << zoom:
        return None
    edge = math.pi * EARTH_RADIUS
    side = 2 * edge / (1 << zoom)
    cell = side / raster.rows
    return Transform(column * side - edge, cell, 0, edge - row * side, 0, -cell)
