"""A terrain object's heights and colours."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import bpy

from ....errors import GridrayError
from ....formats.elevation import Elevation, read_elevation
from ....formats.pictures import read_colours, read_indices
from ....scene import HeightField
from ....scene.algebra import Vec
from ....scene.attribute import UV, across
from ....scene.height_field import LEAST_EXAGGERATION
from ....scene.image import MipMap
from ....scene.land import draped, height_tint
from ....scene.paint import Paints
from ....scene.thematic import MOST_THEMES, Theme, shares_of, thematic
from ..attributes import COLOUR, GENERATED, NAMED
from .sources import Sources

COLOUR_NAME = "Color"  # of the attribute, on the stand-in mesh too
_TEXTURE_BYTES = 96 << 20  # of one theme's


def _picture(files: Sequence[Path], extension: Any, most_bytes: int) -> MipMap:
    return MipMap.of(read_colours(files[0]), extension, is_srgb=True, most_bytes=most_bytes)


def _shares(files: Sequence[Path], numbers: tuple[int, ...]) -> tuple[MipMap, ...]:
    return shares_of(read_indices(files[0]), numbers)


def elevation_of(thing: bpy.types.Object, sources: Sources) -> Elevation:
    paths = [each.filepath for each in thing.gridray.terrain.files if each.filepath]
    if not paths:
        raise GridrayError("It has no elevation file. Choose one under Object Data > Gridray.")
    return sources.read(read_elevation, paths, thing)


def export_terrain(
    thing: bpy.types.Object, sources: Sources, warn: Callable[[str], None]
) -> tuple[HeightField, Callable[[], Paints]]:
    """The colours are read only for a material that asks for them."""
    ours, elevation = thing.gridray.terrain, elevation_of(thing, sources)
    for note in elevation.notes:
        warn(note)
    tall = max(ours.exaggeration, LEAST_EXAGGERATION)
    low, high = elevation.low * tall, elevation.high * tall
    x, y = HeightField(elevation.heights, elevation.spacing).half_size
    terrain = HeightField(
        elevation.heights, elevation.spacing, ours.exaggeration, ours.cell_size, ours.memory << 20,
        {UV: across((-x, -y, 0), (x, y, 0)), GENERATED: across((-x, -y, low), (x, y, high))}, thing.name,
    )  # fmt: skip

    def paints() -> Paints:
        colour = height_tint(low, high)
        for path, layer in ((ours.theme_map, _with_themes), (ours.color_image, _with_picture)):
            try:
                colour = layer(thing, terrain, colour, sources, warn) if path else colour
            except GridrayError as error:
                warn(f"A picture is left out. {error}")
        return tuple((name, (*colour, 1.0)) for name in (COLOUR, NAMED + COLOUR_NAME))

    return terrain, paints


def _with_picture(
    thing: bpy.types.Object,
    terrain: HeightField,
    under: Vec,
    sources: Sources,
    warn: Callable[[str], None],
) -> Vec:
    path = thing.gridray.terrain.color_image
    picture = sources.read(_picture, [path], thing, "EXTEND", terrain.memory)
    if picture.is_reduced:
        warn(
            f"{path} does not fit in its Memory, and is rendered {picture.size[0]} pixels wide. Raise that."
        )
    return draped(terrain, picture, under)


def _with_themes(
    thing: bpy.types.Object,
    terrain: HeightField,
    under: Vec,
    sources: Sources,
    warn: Callable[[str], None],
) -> Vec:
    ours = thing.gridray.terrain
    listed = ours.themes[:MOST_THEMES]
    if not 0 < len(ours.themes) <= MOST_THEMES:
        warn(f"Its theme map needs 1 to {MOST_THEMES} themes, and it has {len(ours.themes)}.")
    themes = []
    for each in listed:
        try:
            texture = (
                sources.read(_picture, [each.texture], thing, "REPEAT", _TEXTURE_BYTES)
                if each.texture
                else None
            )
        except GridrayError as error:
            texture = None
            warn(f"Theme {each.index} has only its color. {error}")
        themes.append(
            Theme(
                each.color[:],
                texture,
                each.size,
                each.flow[:],
                each.wander,
                each.crookedness,
                each.blend,
            )
        )
    shares = sources.read(_shares, [ours.theme_map], thing, tuple(each.index for each in listed))
    moves = bool(ours.border_drift) or any(any(theme.flow) for theme in themes)
    sources.reads_clock |= moves
    return thematic(terrain, shares, themes, under, sources.seconds * moves, ours.border_drift)
