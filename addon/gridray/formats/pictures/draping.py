"""The part of a picture that lies on a terrain, and where it lies."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...scene.terrain.placing import Placing
from ..files import BadFile, blaming
from ..geo import Footprint, Georeference
from ..geo.lattice import Lattice
from ..geo.systems import WGS_84
from .picture import MAX_SIDE, Picture, Window, open_picture
from .reading import colours_in, indices_in
from .stretch import stretch_of

_MARGIN = 2  # pixels beyond the terrain, for filtering


@dataclass(frozen=True, eq=False)
class Drape:
    pixels: NDArray[np.uint8]
    placing: Placing
    notes: tuple[str, ...] = ()  # warnings for the user


def drape_colours(path: Path, terrain: Footprint, stretch: str = "AUTO") -> Drape:
    picture = open_picture(path)
    with blaming(picture.name):
        window, placing, notes = _place(picture, terrain, MAX_SIDE)
        levels = stretch_of(picture, stretch)
    if window.step > 1:
        notes.append(f"is over {MAX_SIDE:,} pixels a side, and is reduced {window.step} times.")
    if levels and stretch == "AUTO":
        notes.append(
            f"would be nearly black or white, so its values from {levels[0]:.4g} to {levels[1]:.4g} "
            "are stretched. Set Stretch to choose."
        )
    return Drape(colours_in(picture, window, levels), placing, tuple(f"{path} {n}" for n in notes))


def drape_indices(path: Path, terrain: Footprint, most_side: int) -> Drape:
    picture = open_picture(path)
    with blaming(picture.name):
        window, placing, notes = _place(picture, terrain, most_side)
    return Drape(indices_in(picture, window), placing, tuple(f"{path} {n}" for n in notes))


def _place(
    picture: Picture, terrain: Footprint, most_side: int
) -> tuple[Window, Placing, list[str]]:
    """Return a picture's window, its placing and any warnings. One with no georeference is
    stretched over the ground of the terrain's files."""
    about, shape = picture.about, (picture.raster.rows, picture.raster.columns)
    notes, stored = list(about.notes), terrain.as_stored or terrain.georeference
    if terrain.georeference and stored and about.transform:
        where = Georeference(about.transform, about.system, shape)
        if about.system.kind == "unknown":
            is_in_degrees = where.looks_like_degrees and stored.system.kind != "geographic"
            where = Georeference(about.transform, WGS_84 if is_in_degrees else stored.system, shape)
        lattice = Lattice.between(terrain.georeference, where)
    elif terrain.georeference and terrain.as_stored:
        lattice = Lattice.between(terrain.georeference, terrain.as_stored.resampled(*shape))
    else:
        down, across = about.transform.directions if about.transform else (1, 1)
        corners = np.indices((2, 2), float)[::-1, ::down, ::across]
        lattice = Lattice(corners * np.reshape(shape[::-1], (2, 1, 1)), terrain.shape)
    if about.transform and not stored:
        notes.append("has a georeference but the terrain has none, so it is stretched over it.")
    elif (
        stored and stored.system.kind != "unknown" and not about.transform and shape != stored.shape
    ):
        notes.append(
            "has no georeference, so it is stretched over the terrain. To place it, give it a world file."
        )
    window = _window(lattice, shape, most_side)
    return window, _placing(lattice, window, terrain), notes


def _window(lattice: Lattice, shape: tuple[int, int], most_side: int) -> Window:
    columns, rows = lattice.places[:, np.isfinite(lattice.places).all(axis=0)]
    if lattice.period:
        columns = np.array([0, shape[1]])
    if not (
        len(rows)
        and all(p.max() > 0 and p.min() < n for p, n in zip((rows, columns), shape, strict=True))
    ):
        raise BadFile(
            "lies outside the terrain, by its georeference. Choose a picture of the same ground, or "
            "correct the coordinate system of either."
        )
    top, left = (max(math.floor(each.min()) - _MARGIN, 0) for each in (rows, columns))
    bottom = min(math.ceil(rows.max()) + _MARGIN, shape[0])
    return Window.of(
        top, left, bottom, min(math.ceil(columns.max()) + _MARGIN, shape[1]), most_side
    )


def _placing(lattice: Lattice, window: Window, terrain: Footprint) -> Placing:
    size = np.reshape(window.shape[::-1], (2, 1, 1)) * window.step
    places = (lattice.places - np.reshape((window.left, window.top), (2, 1, 1))) / size
    # How far a metre east and a metre south lead in the picture, near its middle.
    steps = np.multiply(terrain.shape[::-1], terrain.spacing) / (places.shape[1] - 1)
    east, south = (
        np.diff(places, axis=2)[:, :-1] / steps[0],
        np.diff(places, axis=1)[..., :-1] / steps[1],
    )
    away = np.linalg.norm(places[:, :-1, :-1] - 0.5 + 0 * east + 0 * south, axis=0)
    if np.isnan(away).all():
        raise BadFile("barely touches the terrain. Choose a picture of the same ground.")
    row, column = np.unravel_index(np.nanargmin(away), away.shape)
    to_ground = np.linalg.inv(np.column_stack([east[:, row, column], south[:, row, column]]))
    width, height = np.linalg.norm(to_ground, axis=0).tolist()
    return Placing(places, (width, height), lattice.period / float(size[0, 0, 0]))
