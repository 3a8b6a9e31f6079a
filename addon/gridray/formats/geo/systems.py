"""Coordinate systems by name, and coordinates from one system to another."""

import math
import re
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .. import gdal
from ..files import UnnamedError
from . import geotiff
from .georeference import System
from .projections import Equirectangular, Geographic, Points, Projection, projection_of
from .units import metres_in_unit
from .wkt import MOST_CHARACTERS, system_from_text

WGS_84 = replace(geotiff.system_from_code(4326, is_geographic=True), name="WGS 84")


@lru_cache(32)
def system_named(text: str) -> System:
    """Parse `degrees`, a unit of length, a code such as EPSG:32619, a PROJ string or WKT."""
    text = re.sub(r"(?i)^(epsg[: ]*)?(?=\d+$)", "EPSG:", text.strip())
    if text.lower() in ("degree", "degrees"):
        return WGS_84
    if re.fullmatch(r"[A-Za-z _-]+", text) and (unit := metres_in_unit(text)):
        return System("projected", unit)
    if isinstance(known := projection_of(text), Equirectangular):
        if not (0 < known.radius < 1e9 and abs(known.parallel) < 90):
            raise _not_understood(text, "its radius or parallel is impossible")
        scale = known.equator_scale
        return System("equirectangular", 1, None, known.radius, scale, definition=text)
    if known:
        return geotiff.system_from_code(int(text[5:]), isinstance(known, Geographic))
    if len(text) > MOST_CHARACTERS:
        raise _not_understood(text, f"it has over {MOST_CHARACTERS:,} characters")
    if (system := system_from_text(text)).kind != "unknown":
        return system
    if not gdal.is_available():
        raise UnnamedError(
            f'The coordinate system "{text[:80]}" is not "degrees", "metres", "feet", or the EPSG '
            f"code of WGS 84, UTM or Web Mercator. {gdal.INSTALL} for others."
        )
    try:
        return system_from_text(gdal.ask("describe", text)[0])
    except gdal.GdalError as error:
        raise _not_understood(text, str(error)) from None


def _not_understood(text: str, cause: str) -> UnnamedError:
    return UnnamedError(
        f'The coordinate system "{text[:80]}" was not understood ({cause[:200]}). '
        'Give "degrees", "metres", "feet", or a code such as EPSG:32619.'
    )


def are_alike(a: System, b: System) -> bool:
    """Whether the same numbers mean the same place. An unknown system is like any other."""
    if "unknown" in (a.kind, b.kind):
        return True
    if a.kind != b.kind or not math.isclose(a.unit, b.unit):
        return False
    if a.definition and b.definition:
        known = _projection(a)
        return a.definition == b.definition or (known is not None and known == _projection(b))
    return not (a.keys and b.keys) or a.keys == b.keys


def _projection(system: System) -> Projection | None:
    return projection_of(_definition(system))


def _definition(system: System) -> str:
    is_plain = system.kind == "geographic" and system.is_on_earth
    return system.definition or WGS_84.definition * is_plain


def has_unknown_datum(system: System) -> bool:
    """Whether its longitudes and latitudes are put into a scene as if they were WGS 84's."""
    is_other = system.kind == "geographic" and system.is_on_earth and not _projection(system)
    return is_other and not gdal.is_available()


def convert(x: ArrayLike, y: ArrayLike, source: System, target: System) -> Points:
    """Convert coordinates between systems. Points outside either become NaN."""
    points = np.array(np.broadcast_arrays(x, y), float)
    if are_alike(source, target):
        return points[0], points[1]
    start, end = _projection(source), _projection(target)
    if not (start and end) and Equirectangular in (type(start), type(end)):
        # It names no datum, for which PROJ would shift nothing. On Earth it counts as WGS 84's.
        other = target if start else source
        if other.kind == "geographic" and not (other.is_on_earth and gdal.is_available()):
            start, end = start or Geographic(), end or Geographic()
        elif source.is_on_earth and target.is_on_earth:
            return convert(*convert(x, y, source, WGS_84), WGS_84, target)
    points *= source.unit
    with np.errstate(all="ignore"):
        if start and end:
            longitude, latitude = start.inverse(*points)
            points = np.array(
                end.forward(longitude, np.where(abs(latitude) <= 90, latitude, np.nan))
            )
        else:
            is_known = np.isfinite(points).all(axis=0)
            points[:, is_known] = _through_proj(points[:, is_known].tolist(), source, target)
    points[:, ~np.isfinite(points).all(axis=0)] = np.nan
    return points[0] / target.unit, points[1] / target.unit


def _through_proj(points: list[list[float]], source: System, target: System) -> ArrayLike:
    task = f"Coordinates cannot be converted from {source.label} to {target.label}"
    if not gdal.is_available():
        raise UnnamedError(
            f"{task} without rasterio. {gdal.INSTALL}, or reproject the file first: "
            f"{warp_line(source if _projection(source) else target)}"
        )
    if not (_definition(source) and _definition(target)):
        raise UnnamedError(f"{task}: one has no place on the globe. Set its Coordinate System.")
    try:
        data = gdal.ask("convert", _definition(source), _definition(target), points)[1]
    except gdal.GdalError as error:
        raise UnnamedError(f"{task} ({str(error)[:200]}). Check both systems.") from None
    return np.frombuffer(data).reshape(2, -1)


def warp_line(target: System = WGS_84, name: str = "IN.tif") -> str:
    system = target.definition if target.code and _projection(target) else WGS_84.definition
    return f'gdalwarp -t_srs {system} -r bilinear "{name}" reprojected.tif'
