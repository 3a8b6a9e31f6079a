"""Which of a picture's bands are red, green and blue. Satellites often store blue first."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ..geo.sidecars import GDAL_METADATA
from ..rasters import Block, Raster

_COLOURS = ("red", "green", "blue")
_ITEM = re.compile(
    r'<item name="(colorinterp|description)" sample="(\d{1,4})"[^<>]{0,80}>\s*(red|green|blue)\s*<'
)


def with_colours_first(raster: Raster) -> Raster:
    """Go by the colours that GDAL has noted for the bands, or else by their descriptions."""
    items = _ITEM.findall(str(raster.tags.get(GDAL_METADATA, "")).lower())
    for kind in ("colorinterp", "description"):
        named = {colour: int(band) for name, band, colour in items if name == kind}
        order = [named.get(colour, raster.bands) for colour in _COLOURS]
        if len(set(order)) == 3 and max(order) < raster.bands:
            break
    else:
        return raster

    def blocks() -> Iterator[Block]:
        for block in raster.blocks():
            others = range(3, block.values.shape[2])
            yield (
                block._replace(values=block.values[..., [*order, *others]])
                if block.values.size
                else block
            )

    return raster if order == [0, 1, 2] else replace(raster, blocks=blocks)
