"""A terrain object's colour: its tint, then its themes, its colour image and its water."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import numpy as np

from ....errors import GridrayError
from ....formats import vectors
from ....formats.elevation import Elevation
from ....formats.geo import Footprint
from ....formats.pictures import drape_colours, drape_indices, read_colours
from ....formats.tints import read_tint
from ....formats.vectors.filling import drape_polygons
from ....scene import HeightField
from ....scene.algebra import Vec
from ....scene.image import MipMap
from ....scene.terrain.land import draped, tinted, under_water
from ....scene.terrain.placing import Placing
from ....scene.terrain.thematic import (
    MOST_MAP_SIDE,
    MOST_THEMES,
    Border,
    Theme,
    ThemeMap,
    thematic,
    theme_map,
)
from ....scene.terrain.tint import LAND, LAND_AND_SEA, MOST_STOPS, Stop, Tint
from ....srgb import to_srgb
from .sources import Sources

_TEXTURE_BYTES = 96 << 20  # the most for one theme's texture

Warn = Callable[[str], None]


class _Image(NamedTuple):
    picture: MipMap
    placing: Placing
    notes: tuple[str, ...]

    @property
    def nbytes(self) -> int:
        return self.picture.nbytes


class _Themes(NamedTuple):
    chart: ThemeMap
    notes: tuple[str, ...]

    @property
    def nbytes(self) -> int:
        return self.chart.nbytes


def _read_texture(files: Sequence[Path]) -> MipMap:
    return MipMap.of(read_colours(files[0]), "REPEAT", is_srgb=True, most_bytes=_TEXTURE_BYTES)


def _read_image(files: Sequence[Path], ground: Footprint, stretch: str, most_bytes: int) -> _Image:
    drape = drape_colours(files[0], ground, stretch)
    picture = MipMap.of(drape.pixels, "EXTEND", is_srgb=True, most_bytes=most_bytes)
    return _Image(picture, drape.placing, drape.notes)


def _read_themes(
    files: Sequence[Path],
    ground: Footprint,
    key: str,
    themes: tuple[tuple[int, str], ...],
    borders: tuple[Border, ...],
) -> _Themes:
    if has_polygons(files[0].name):
        drape = drape_polygons(files[0], ground, key, themes)
    else:
        drape = drape_indices(files[0], ground, MOST_MAP_SIDE)
    numbers = [number for number, _ in themes]
    return _Themes(theme_map(drape.pixels, drape.placing, numbers, borders), drape.notes)


def _read_tint(files: Sequence[Path]) -> tuple[Tint, tuple[str, ...]]:
    return read_tint(files[0])


def has_polygons(theme_map: str) -> bool:
    return theme_map.lower().endswith(vectors.SUFFIXES)


def tint_of(thing: bpy.types.Object, sources: Sources, warn: Warn) -> Tint:
    ours = thing.gridray.terrain
    if ours.tint in ("RANGE", "LAND_AND_SEA"):
        return LAND if ours.tint == "RANGE" else LAND_AND_SEA
    try:
        if ours.tint == "STOPS":
            if not 0 < len(ours.stops) <= MOST_STOPS:
                raise GridrayError(f"It needs 1 to {MOST_STOPS} stops, and has {len(ours.stops)}.")
            colours = to_srgb(np.array([each.color[:] for each in ours.stops])) * 255
            heights = (each.height for each in ours.stops)
            return Tint(tuple(map(Stop, heights, map(tuple, colours.tolist()))))
        if not ours.tint_file:
            raise GridrayError("It has no Tint File. Choose one under Object Data > Gridray.")
        tint, notes = sources.read(_read_tint, [ours.tint_file], thing)
    except GridrayError as error:
        warn(f"Its tint is replaced by Land and Sea. {error}")
        return LAND_AND_SEA
    for note in notes:
        warn(note)
    return tint


def terrain_colour(
    thing: bpy.types.Object, terrain: HeightField, ground: Elevation, sources: Sources, warn: Warn
) -> Vec:
    ours = thing.gridray.terrain
    tint = tint_of(thing, sources, warn)
    if tint not in (LAND, LAND_AND_SEA):
        for note in tint.warnings_for(ground.low, ground.high):
            warn(note)
    colour = tinted(terrain, tint, ground.low, ground.high)
    for path, layer in ((ours.theme_map, _with_themes), (ours.color_image, _with_image)):
        try:
            colour = (
                layer(thing, terrain, ground.footprint, colour, sources, warn) if path else colour
            )
        except GridrayError as error:
            warn(f"A picture is left out. {error}")
    return under_water(terrain, colour)


def _with_image(
    thing: bpy.types.Object,
    terrain: HeightField,
    ground: Footprint,
    under: Vec,
    sources: Sources,
    warn: Warn,
) -> Vec:
    ours = thing.gridray.terrain
    picture, placing, notes = sources.read(
        _read_image, [ours.color_image], thing, ground, ours.stretch, terrain.memory
    )
    for note in notes:
        warn(note)
    if picture.is_reduced:
        warn(
            f"{ours.color_image} does not fit in its Memory, and is rendered {picture.size[0]} pixels "
            "wide. Raise that."
        )
    return draped(terrain, picture, placing, under)


def _theme(each: Any, thing: bpy.types.Object, sources: Sources, warn: Warn) -> Theme:
    try:
        texture = sources.read(_read_texture, [each.texture], thing) if each.texture else None
    except GridrayError as error:
        texture = None
        warn(f"Theme {each.index} has only its color. {error}")
    return Theme(
        each.color[:], texture, each.size, each.flow[:], each.wander, each.crookedness, each.blend,
        each.use_straight, each.strip_width, each.strip_color[:],
    )  # fmt: skip


def _with_themes(
    thing: bpy.types.Object,
    terrain: HeightField,
    ground: Footprint,
    under: Vec,
    sources: Sources,
    warn: Warn,
) -> Vec:
    ours = thing.gridray.terrain
    if not 0 < len(ours.themes) <= MOST_THEMES:
        warn(f"Its theme map needs 1 to {MOST_THEMES} themes, and it has {len(ours.themes)}.")
    if not (listed := ours.themes[:MOST_THEMES]):
        return under
    themes = [_theme(each, thing, sources, warn) for each in listed]
    borders = tuple(
        Border.of(place, each.strip_beside, each.strip_width)
        for place, each in enumerate(listed)
        if each.strip_width > 0
    )
    named = tuple((each.index, each.value) for each in listed)
    chart, notes = sources.read(
        _read_themes, [ours.theme_map], thing, ground, ours.theme_property, named, borders
    )
    for note in notes:
        warn(note)
    moves = bool(ours.border_drift) or any(any(theme.flow) for theme in themes)
    sources.reads_clock |= moves
    return thematic(terrain, chart, themes, under, sources.seconds * moves, ours.border_drift)
