"""The grids that only GDAL reads."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from . import gdal
from .files import BadFile, first_bytes, read_text
from .geo import Transform
from .geo.sidecars import MOST_XML_BYTES, Description
from .geo.units import metres_in_unit
from .geo.wkt import system_from_text
from .markup import parse_tree
from .rasters import Block, Raster

SUFFIXES = (".vrt", ".nc", ".img", ".bil", ".flt", ".dt0", ".dt1", ".dt2", ".gpkg", ".jp2", ".webp")
_WINDOW_BYTES = 1 << 23
_REMOTE = re.compile(r"://|/vsi(?!zip/|gzip/|tar/)", re.IGNORECASE)


def open_dataset(path: Path) -> tuple[Raster, Description]:
    if not gdal.is_available():
        raise BadFile(
            f"is a {path.suffix} file, which needs rasterio. {gdal.INSTALL}, or convert it: "
            f'gdal_translate "{path.name}" "{path.stem}.tif"'
        )
    if path.suffix.lower() == ".vrt" and any(map(_REMOTE.search, _sources_of(path))):
        raise BadFile("names files on the network, which Gridray never opens. Download them first.")
    found = _ask("header", str(path.absolute()))[0]
    if not re.fullmatch(r"(u?int|float)\d+", found["dtype"]):
        raise BadFile("does not hold real numbers. Export it as Float32.")
    kinds, dtype, palette = found["kinds"], np.dtype(found["dtype"]), None
    has_alpha = len(kinds) > 1 and kinds[-1] == "alpha"
    bands = len(kinds) - has_alpha
    read = [*range(1, min(bands, 3) + 1), *[len(kinds)] * has_alpha]
    if found["palette"]:
        palette = np.zeros((max(len(found["palette"]), 256), 4), np.uint8)
        palette[: len(found["palette"])] = found["palette"]
    rows, columns = found["shape"]
    raster = Raster(
        rows, columns, dtype, partial(_blocks, found, read), min(bands, 3),
        "palette" if found["palette"] else "rgb" if "red" in kinds and bands > 2 else "grey",
        alpha=len(read) - 1 if has_alpha else None, palette=palette, no_data=found["no_data"],
        piece=(math.prod(found["block"]) * len(read) * dtype.itemsize, "a block"),
        shortfall=_shortfall(path, found["netcdf_bytes"]),
    )  # fmt: skip
    return raster, _description(path, found)


def _sources_of(vrt: Path) -> Iterator[str]:
    """The text of each Source... element or attribute. GDAL takes either, in any case.

    A text that quotes such an element counts too, since a whole VRT may stand for a file's name.
    """
    root = parse_tree(
        read_text(vrt, MOST_XML_BYTES), "Mend it, or build it again with gdalbuildvrt."
    )
    for element in root.iter():
        text = "".join([element.text or "", *(child.tail or "" for child in element)])
        for name, value in (element.tag, text), *element.items():
            if name.lower().startswith("source") or "<source" in value.lower():
                yield value


def _shortfall(path: Path, least: int) -> str:
    """A classic NetCDF file is never compressed, and its library reads zeros past its end."""
    size = path.stat().st_size
    is_short = size < least and first_bytes(path).startswith(b"CDF")
    return f"it has {size:,} of over {least:,} bytes" if is_short else ""


def _description(path: Path, found: dict[str, Any]) -> Description:
    system, notes = system_from_text(found["system"]), []
    unit = metres_in_unit(found["unit"]) or system.height_unit
    if found["is_depth"] or (system.height_unit or 1) < 0:
        unit = -abs(unit or 1.0)
    if len(layers := found["layers"]) > 1:
        chosen = found["name"].rpartition(":")[2]
        notes.append(
            f'has the layers {", ".join(layers[:8])}. "{chosen}" is read. For another: '
            f'gdal_translate {found["name"].partition(":")[0]}:"{path.name}":LAYER layer.tif'
        )
    return Description(
        Transform(*found["transform"]) if found["transform"] else None,
        replace(system, height_unit=unit),
        found["scale"],
        found["offset"],
        found["no_data"],
        tuple(notes),
    )


def _ask(job: str, *arguments: Any) -> tuple[Any, bytes]:
    try:
        return gdal.ask(job, *arguments)
    except gdal.GdalError as error:
        raise BadFile(
            f"cannot be read by GDAL ({str(error)[:300].rstrip('.')}). Check that it is whole, and "
            "that the files that belong to it lie beside it."
        ) from None


def _blocks(found: dict[str, Any], bands: list[int]) -> Iterator[Block]:
    """In windows of whole blocks, so that none is decoded twice."""
    (rows, columns), (tall, wide), dtype = found["shape"], found["block"], np.dtype(found["dtype"])
    most = _WINDOW_BYTES // (len(bands) * dtype.itemsize)
    wide = min(wide * max(most // (tall * wide), 1), columns)
    tall = tall * (most // (tall * wide)) or max(most // wide, 1)
    try:
        for row in range(0, rows, tall):
            for column in range(0, columns, wide):
                shape = min(tall, rows - row), min(wide, columns - column)
                window = (row, row + shape[0]), (column, column + shape[1])
                data = _ask("read", found["name"], bands, window, found["is_masked"])[1]
                values = np.frombuffer(data, dtype, len(bands) * math.prod(shape))
                mask = np.frombuffer(data, np.uint8, offset=values.nbytes)
                valid = mask.reshape(shape) != 0 if mask.size else None
                yield Block(row, column, values.reshape(-1, *shape).transpose(1, 2, 0), valid)
    finally:
        with suppress(gdal.GdalError):
            gdal.ask("close")
