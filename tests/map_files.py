"""Maps written by GDAL, and places worked out by PROJ, which are the judges of ours."""

import json
from contextlib import nullcontext
from unittest import mock

import numpy as np
import rasterio
from rasterio import warp
from rasterio.crs import CRS
from rasterio.transform import Affine

from gridray.formats import gdal

SUMMIT = (-71.3033, 44.2706)
UTM_19 = "EPSG:32619"


def without_rasterio(is_absent=True):
    """For Gridray alone."""
    return (
        mock.patch.multiple(gdal, is_available=lambda: False, ask=None)
        if is_absent
        else nullcontext()
    )


def moved(source, target, x, y):
    found = warp.transform(source, target, np.ravel(x), np.ravel(y))
    return np.reshape(found, (2, *np.shape(x)))


def grid_at(system, place, shape, metres, turn=0):
    """The transform of a grid whose middle is at a longitude and latitude. Its cells are nominal."""
    crs = CRS.from_user_input(system)
    cell = metres / crs.units_factor[1] / (6.4e6 if crs.is_geographic else 1)
    middle = Affine.translation(*moved("EPSG:4326", system, *place))
    corner = Affine.translation(-shape[1] / 2, -shape[0] / 2)
    return middle @ Affine.rotation(turn) @ Affine.scale(cell, -cell) @ corner


def places_of(system, transform, shape):
    """The longitude and latitude of each cell's middle."""
    rows, columns = np.indices(shape) + 0.5
    return moved(system, "EPSG:4326", *(transform @ (columns, rows)))


def write_map(path, values, system, transform, driver="GTiff", **more):
    """`values` is rows by columns, then perhaps bands."""
    bands = np.atleast_3d(values).transpose(2, 0, 1)
    with rasterio.open(
        path, "w", driver, *bands.shape[:0:-1], len(bands), system, transform, bands.dtype, **more
    ) as file:
        file.write(bands)
    return path


def write_marked(path, system, place, mark, side=60, metres=30, turn=0):
    """A blue picture around `place`, with a round red spot at `mark`."""
    transform = grid_at(system, place, (side, side), metres, turn)
    column, row = ~transform @ tuple(moved("EPSG:4326", system, *mark))
    rows, columns = np.indices((side, side)) + 0.5
    red = 255 * np.exp(-((rows - row) ** 2 + (columns - column) ** 2) / 18)
    return write_map(path, np.dstack([red, 0 * red, 0 * red + 90]).astype("u1"), system, transform)


def slope(longitude, latitude):
    """Heights that tell where they are, and that bilinear resampling keeps."""
    return 1000 + 9000 * (longitude - SUMMIT[0]) + 5000 * (latitude - SUMMIT[1])


def write_slope(path, system, place=SUMMIT, shape=(40, 50), metres=30, turn=0):
    transform = grid_at(system, place, shape, metres, turn)
    return write_map(
        path, slope(*places_of(system, transform, shape)).astype("f"), system, transform
    )


def centroid(weights):
    """The column and row, where a pixel's middle is at a half."""
    return tuple((np.indices(weights.shape)[::-1] * weights).sum((1, 2)) / weights.sum() + 0.5)


def geojson(path, *features, **more):
    """Each feature is a geometry's type, its coordinates and its properties."""
    listed = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": at}, "properties": properties}
        for kind, at, properties in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed, **more}))
    return path
