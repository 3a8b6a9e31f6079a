"""What a grid's tags and the small files beside it say about its place and its values."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from .. import gdal
from ..files import BadFile, text_beside
from ..markup import parse_tree
from ..rasters import Raster
from . import geotiff
from .georeference import System, Transform
from .units import metres_in_unit
from .wkt import system_from_text

MOST_XML_BYTES = 1 << 24
GDAL_METADATA = 42112
_ROLES = {"scale": "Scale", "offset": "Offset", "unittype": "UnitType"}


@dataclass(frozen=True)
class Description:
    """A height is `(sample * scale + offset) * system.height_unit`."""

    transform: Transform | None
    system: System
    scale: float
    offset: float
    no_data: float | None
    notes: tuple[str, ...]


def describe(
    path: Path, raster: Raster, transform: Transform | None, system: System
) -> Description:
    """Adds to the transform and system that the format itself has given, if any."""
    stated, notes = _stated_in_tag(raster) | _stated_beside(path), []
    if listed := stated.get("GeoTransform"):
        transform = Transform(*map(float, listed.split(",")))
    transform = transform or geotiff.read_transform(raster.tags) or _world_file(path)
    if transform and not (math.isfinite(sum(transform)) and transform.determinant):
        raise BadFile("has cells of no size, or a position that is no number. Export it again.")
    if transform is None and geotiff.TIE_POINTS in raster.tags:
        notes.append("is placed by control points only, so its samples are laid 1 m apart.")
    if system.kind == "unknown":
        tagged = _tagged_system(path, raster)
        system = replace(tagged, height_unit=tagged.height_unit or system.height_unit)
    text = stated.get("SRS") or (text_beside(path, ".prj") if system.kind == "unknown" else None)
    if text:
        written = system_from_text(text)
        if written.kind == "unknown":
            notes.append("has a coordinate system beside it that was not understood.")
        else:
            system = replace(written, height_unit=written.height_unit or system.height_unit)
    if unit := metres_in_unit(stated.get("UnitType", "")):
        system = replace(system, height_unit=math.copysign(unit, system.height_unit or 1))
    scale, offset = geotiff.read_height_scale(raster.tags)
    return Description(
        transform,
        system,
        float(stated.get("Scale") or scale),
        float(stated.get("Offset") or offset),
        float(no_data) if (no_data := stated.get("NoDataValue")) else raster.no_data,
        tuple(notes),
    )


def _stated_in_tag(raster: Raster) -> dict[str, str]:
    """What GDAL's metadata tag says of the first band, under the names that an .aux.xml uses."""
    text = str(raster.tags.get(GDAL_METADATA, ""))
    if not text.strip():
        return {}
    return {
        _ROLES[role]: value
        for item in parse_tree(text, "Export it again.", "a GDAL metadata tag").iter("Item")
        if (role := item.get("role", "")) in _ROLES and item.get("sample", "0") == "0"
        if (value := (item.text or "").strip())
    }


def _stated_beside(path: Path) -> dict[str, str]:
    """What GDAL's .aux.xml says of the grid and of its first band, by the name of the element."""
    endings = f"{path.suffix}.aux.xml", f"{path.suffix.lower()}.aux.xml"
    text = text_beside(path, *endings, most_bytes=MOST_XML_BYTES) or ""
    if not text.strip():
        return {}
    root = parse_tree(text, "Mend or remove that.", f'a file "{path.name}.aux.xml"')
    bands = (band for band in root.findall("PAMRasterBand") if band.get("band", "1") == "1")
    elements = [*root, *next(bands, ())]
    return {each.tag: value for each in elements if (value := (each.text or "").strip())}


def _tagged_system(path: Path, raster: Raster) -> System:
    keys = geotiff.read_keys(raster.tags)
    system = geotiff.system_from_keys(keys)
    _, _, wkt = str(keys.get(geotiff.PROJECTED_NAME, "")).partition(geotiff.ESRI_PREFIX)
    if system.code:
        return system
    written = system_from_text(wkt)
    if not wkt and system.keys and gdal.is_available():  # it is spelled out in keys
        with suppress(gdal.GdalError):
            written = system_from_text(gdal.ask("header", str(path.absolute()))[0]["system"])
        written = written if written.definition else System()
    if written.kind == "unknown":
        return system
    return replace(written, height_unit=system.height_unit, keys=system.keys or written.keys)


def _world_file(path: Path) -> Transform | None:
    suffix = path.suffix
    text = text_beside(path, f"{suffix[:2]}{suffix[-1:]}w", f"{suffix}w", ".wld")
    if text is None:
        return None
    try:
        a, d, b, e, x, y = map(float, text.replace(",", ".").split()[:6])
    except ValueError:
        raise BadFile("has a world file that is not six numbers. Mend or remove that.") from None
    return Transform(x, a, b, y, d, e).starting_at(-0.5, -0.5)  # it gives the first cell's centre
