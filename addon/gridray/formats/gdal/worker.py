"""A program that answers questions with rasterio.

A question is a line of JSON: a function's name and its arguments. An answer is a line with any error,
the result and a number of bytes, and then those bytes. An empty line says that the library has loaded.
Coordinates are in degrees or metres, whatever unit their system has.
"""

import json
import math
import os
import re
import sys
from functools import lru_cache
from typing import Any

import numpy as np
import rasterio
from rasterio import warp
from rasterio.crs import CRS
from rasterio.enums import MaskFlags
from rasterio.io import DatasetReader
from rasterio.windows import Window

_DRIVERS = ["VRT", "netCDF", "HFA", "EHdr", "ENVI", "DTED", "GPKG", "JP2OpenJPEG", "WEBP", "GTiff"]
_HEIGHTS = re.compile(r":((elev|height|topo|bathy|depth)\w*|z|dem|surface|band1)$", re.I)
_MOST_LAYERS = 64

Answer = tuple[Any, bytes]


@lru_cache(1)
def _open(name: str) -> Any:
    return DatasetReader(name, driver=_DRIVERS)


def close() -> Answer:
    _open.cache_clear()
    return None, b""


def _text(system: Any) -> str:
    """WKT that names its EPSG code, if it has one."""
    code = system.to_epsg(confidence_threshold=90)
    return str((CRS.from_epsg(code) if code else system).to_wkt())


def _sample_bytes(file: Any) -> int:
    return math.prod(file.shape) * sum(np.dtype(each).itemsize for each in file.dtypes)


def header(name: str) -> Answer:
    close()
    file = _open(name)
    layers = [] if file.count else [layer.rpartition(":")[2] for layer in file.subdatasets]
    names = [f'{file.driver.upper()}:"{name}":{layer}' for layer in layers] or [name]
    measured = names[:_MOST_LAYERS] if file.driver == "netCDF" else []
    netcdf_bytes = sum(_sample_bytes(_open(each)) for each in measured)
    name = next(filter(_HEIGHTS.search, names), names[0])
    file = _open(name)
    if not file.count:
        raise ValueError("it holds no grid")
    kinds = [kind.name for kind in file.colorinterp]
    flags = file.mask_flag_enums[0]
    found = {
        "name": name,
        "layers": layers,
        "netcdf_bytes": netcdf_bytes,
        "shape": file.shape,
        "block": file.block_shapes[0],
        "dtype": file.dtypes[0],
        "kinds": kinds,
        "palette": list(file.colormap(1).values()) if kinds[0] == "palette" else None,
        "is_masked": MaskFlags.per_dataset in flags and MaskFlags.alpha not in flags,
        "no_data": file.nodata,
        "transform": None if file.transform.is_identity else file.transform.to_gdal(),
        "system": _text(file.crs) if file.crs else "",
        "scale": file.scales[0],
        "offset": file.offsets[0],
        "unit": file.units[0] or file.tags(1).get("units", ""),
        "is_depth": file.tags(1).get("positive", "").lower() == "down",
    }
    close()
    return found, b""


def read(name: str, bands: list[int], spans: list[list[int]], is_masked: bool) -> Answer:
    file, window = _open(name), Window.from_slices(*spans)
    data = file.read(bands, window=window, out_dtype=file.dtypes[0]).tobytes()
    return None, data + (file.read_masks(1, window=window).tobytes() if is_masked else b"")


@lru_cache(16)
def _system(text: str) -> Any:
    """Parse a coordinate system. It avoids `from_user_input`, which also takes a file's name or a
    URL."""
    if named := re.fullmatch(r"(\w+):(\w+)", text):
        return CRS.from_authority(named[1].upper(), named[2])
    return CRS.from_proj4(text) if text.startswith("+") else CRS.from_wkt(text)


def describe(text: str) -> Answer:
    return _text(_system(text)), b""


def _unit(system: Any) -> float:
    size = system.units_factor[1]
    return float(math.degrees(size) if system.is_geographic else size)


def _convert(source: Any, target: Any, points: Any) -> Any:
    """Convert points. GDAL refuses them all if one lies outside a system, so they are then tried in
    halves."""
    try:
        return np.array(warp.transform(source, target, *points))
    except rasterio._err.CPLE_NotSupportedError:
        raise
    except rasterio._err.CPLE_BaseError:
        if (count := points.shape[1]) == 1:
            return points * np.nan
        halves = points[:, : count // 2], points[:, count // 2 :]
        return np.hstack([_convert(source, target, half) for half in halves])


def _base_of(system: Any) -> Any:
    """Return the geographic system that a projection is based on."""
    node = system.to_dict(projjson=True)
    while "base_crs" not in node:
        node = node["source_crs"] if "source_crs" in node else node["components"][0]
    return CRS.from_user_input(json.dumps(node["base_crs"] | {"type": "GeographicCRS"}))


def convert(source: str, target: str | None, points: list[list[float]]) -> Answer:
    """Convert points to `target` or, without one, to longitudes and latitudes on the source's datum."""
    start = _system(source)
    end = _system(target) if target else _base_of(start)
    return None, (_convert(start, end, np.array(points) / _unit(start)) * _unit(end)).tobytes()


def main() -> None:
    jobs: dict[str, Any] = {job.__name__: job for job in (header, read, close, describe, convert)}
    with os.fdopen(os.dup(1), "wb") as output, rasterio.Env():
        os.dup2(2, 1)  # what the libraries print must not get among the answers
        output.write(b"\n")
        output.flush()
        for line in sys.stdin.buffer:
            name, *arguments = json.loads(line)
            try:
                error, (answer, data) = "", jobs[name](*arguments)
            except Exception as fault:
                error, answer, data = str(fault.__cause__ or fault) or repr(fault), None, b""
                close()
            output.writelines([json.dumps([error, answer, len(data)]).encode(), b"\n", data])
            output.flush()


if __name__ == "__main__":
    main()
