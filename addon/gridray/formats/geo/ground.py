"""How large a grid's cells are on the ground."""

import math
from contextlib import suppress

import numpy as np

from .. import gdal
from ..files import BadFile
from .georeference import Georeference
from .projections import projection_of
from .systems import warp_line

_TRUE_ENOUGH = 0.005  # a map within this of true scale is taken as it is, so that its sheets match


def measure(where: Georeference, name: str) -> tuple[tuple[float, float], list[str]]:
    """Metres from column to column and from row to row in the middle, and any notes."""
    system, spacing = where.system, where.spacing()
    if system.kind != "projected" or projection_of(system.definition):
        return spacing, []
    if system.definition and gdal.is_available():
        with suppress(gdal.GdalError):  # PROJ does not know it either
            return _by_proj(where, spacing)
    if system.is_true_to_scale:
        return spacing, []
    cure = "Set its Coordinate System" if gdal.is_available() else gdal.INSTALL
    return spacing, [
        f"is in {system.label}, whose scale is not known, so distances may be wrong. {cure}, or "
        f"reproject it: {warp_line(name=name)}"
    ]


def _by_proj(
    where: Georeference, nominal: tuple[float, float]
) -> tuple[tuple[float, float], list[str]]:
    system, (rows, columns) = where.system, where.shape
    # A cross of one cell in the middle, and at the middle of each side.
    middles = np.array([(0.5, 0.5), (0, 0.5), (1, 0.5), (0.5, 0), (0.5, 1)]) * (columns, rows)
    crosses = middles[:, None] + [(-0.5, 0), (0.5, 0), (0, -0.5), (0, 0.5)]
    points = np.array(where.transform.at(*crosses.reshape(-1, 2).T)) * system.unit
    data = gdal.ask("convert", system.definition, None, points.tolist())[1]
    with np.errstate(invalid="ignore"):
        longitude, latitude = np.radians(np.frombuffer(data).reshape(2, 5, 4))
        squared = system.eccentricity_squared
        across = system.radius / np.sqrt(1 - squared * np.sin(latitude) ** 2)
        ring = across * np.cos(latitude)
        z = across * (1 - squared) * np.sin(latitude)
        in_space = np.dstack([ring * np.cos(longitude), ring * np.sin(longitude), z])
    steps = in_space[:, 1::2] - in_space[:, ::2]
    sizes = np.linalg.norm(steps, axis=2)
    if not (sizes[0] > 0).all():
        raise BadFile(
            f"lies outside {system.label}, the coordinate system that it names. Give it the right one."
        )
    notes = []
    skew = math.degrees(math.asin(min(abs(steps[0, 0] @ steps[0, 1]) / sizes[0].prod(), 1)))
    if skew > 2:
        notes.append(
            f"has cells that are skewed by {skew:.0f} degrees on the ground, and they are laid square. "
            "Reproject it for true shapes."
        )
    if (np.nanmin(sizes, axis=0) < 0.8 * np.nanmax(sizes, axis=0)).any():
        notes.append("spans so much of the globe that its scale is true only in its middle.")
    is_true = np.allclose(sizes[0], nominal, rtol=_TRUE_ENOUGH, atol=0)
    return (nominal if is_true else (float(sizes[0, 0]), float(sizes[0, 1]))), notes
