"""A theme map from polygons."""

from collections.abc import Sequence
from pathlib import Path
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from ...scene.terrain.placing import Placing
from ..files import BadFile, blaming
from ..geo import Footprint
from ..geo.lattice import find_in
from ..geo.projections import Floats
from ..pictures import Drape
from . import read_features

SIDE = 2048  # pixels along the longer side of the ground that the polygons cover
_MARGIN = 0.02  # of that side, so that borders can wander
_MOST_WORK = 1 << 31  # in pixels of the polygons' boxes
_CROSSING_COSTS = 64


def drape_polygons(
    path: Path, terrain: Footprint, key: str, themes: Sequence[tuple[int, str]]
) -> Drape:
    """Rasterise polygons to a theme map. `themes` has each theme's number and value, and a
    polygon's property `key` gives either.

    If no polygon has it, all get the first theme. Later polygons lie over earlier ones.
    """
    features, key = read_features(path), key.strip().lower()
    numbers = {str(number): number for number, _ in themes}
    numbers |= {_plain(value): number for number, value in reversed(themes) if value.strip()}
    with blaming(str(path)):
        if not features.polygons:
            raise BadFile("holds no polygons. Choose another theme map.")
        if not (where := terrain.georeference) or (
            where.system.kind == "unknown" and features.system.kind == "geographic"
        ):
            raise BadFile("cannot be placed on a terrain with no coordinate system. Set one.")
        has_key = any(key in polygon.properties for polygon in features.polygons)
        values = [
            _plain(p.properties.get(key) if has_key else themes[0][0]) for p in features.polygons
        ]
        rings = [ring for polygon in features.polygons for ring in polygon.rings]
        x, y = np.concatenate(rings).T
        # In metres east and south of the terrain's corner.
        places = np.column_stack(find_in(where, x, y, features.system)) * terrain.spacing
        size = np.multiply(terrain.shape[::-1], terrain.spacing)
        corner, texel, shape = _grid(places, size)
        placed = iter(np.split((places - corner) / texel, np.cumsum([len(r) for r in rings])))
        indices = np.full(shape, min(set(range(256)) - set(numbers.values())), np.uint8)
        work = 0
        for polygon, value in zip(features.polygons, values, strict=True):
            pixel_rings = [next(placed) for _ in polygon.rings]
            if value in numbers:
                work += _fill(indices, pixel_rings, numbers[value], _MOST_WORK - work)
    extent = np.multiply(shape[::-1], texel)
    corners = (np.indices((2, 2))[::-1].T * size - corner) / extent
    notes = []
    if key and not has_key:
        names = sorted({name for polygon in features.polygons for name in polygon.properties})
        notes.append(
            f'{path} has no property "{key}", so all its polygons get the first theme. '
            f"It has: {', '.join(names[:12]) or 'none'}."
        )
    elif unmatched := sorted(set(values) - set(numbers)):
        notes.append(
            f'{path} has polygons whose "{key}" no theme has: {", ".join(unmatched[:12])}.'
        )
    return Drape(indices, Placing(corners.T, (float(extent[0]), float(extent[1]))), tuple(notes))


def _plain(value: object) -> str:
    return normalize("NFC", str(value)).strip().casefold().removesuffix(".0")


def _grid(places: Floats, size: Floats) -> tuple[Floats, float, tuple[int, int]]:
    """The corner, pixel size and shape of a map of the terrain's part that has polygons."""
    known = places[np.isfinite(places).all(axis=1)]
    low = np.maximum(known.min(axis=0, initial=np.inf), 0)
    high = np.minimum(known.max(axis=0, initial=-np.inf), size)
    if not (low < high).all():
        raise BadFile("lies outside the terrain. Choose polygons of the same ground.")
    margin = _MARGIN * (high - low).max()
    low, high = np.maximum(low - margin, 0), np.minimum(high + margin, size)
    texel = float((high - low).max() / SIDE)
    columns, rows = np.ceil((high - low) / texel).astype(int).tolist()
    return low, texel, (rows, columns)


def _fill(indices: NDArray[np.uint8], rings: list[Floats], number: int, most_work: int) -> int:
    """Fill a polygon by the even-odd rule at pixel centres, and return the work done."""
    starts, ends = (
        np.concatenate([ring[part] for ring in rings]) for part in (np.s_[:-1], np.s_[1:])
    )
    if not (len(starts) and np.isfinite([starts, ends]).all()):
        return 0
    rows, columns = indices.shape
    first, last = np.sort(
        np.ceil(np.array([starts[:, 1], ends[:, 1]]) - 0.5).clip(0, rows), axis=0
    ).astype(int)
    left, right = (
        np.ceil(np.array([starts[:, 0].min(), starts[:, 0].max()]) - 0.5)
        .clip(0, columns)
        .astype(int)
    )
    top, bottom, counts = first.min(), last.max(), last - first
    if (work := int((bottom - top) * (right - left) + _CROSSING_COSTS * counts.sum())) > most_work:
        raise BadFile(
            "has more large polygons or long edges than can be drawn. Simplify it, or make a "
            "picture of it with gdal_rasterize."
        )
    edge = np.repeat(np.arange(len(counts)), counts)
    row = np.arange(len(edge)) - np.repeat(counts.cumsum() - counts - first, counts)
    (x, y), (dx, dy) = starts[edge].T, (ends - starts)[edge].T
    column = np.ceil(x + (row + 0.5 - y) * dx / dy - 0.5).clip(left, right).astype(int)
    crossings = np.zeros((bottom - top, right - left + 1), np.uint8)
    np.bitwise_xor.at(crossings, (row - top, column - left), 1)
    inside = np.bitwise_xor.accumulate(crossings, axis=1)[:, :-1].view(np.bool_)
    indices[top:bottom, left:right][inside] = number
    return work
