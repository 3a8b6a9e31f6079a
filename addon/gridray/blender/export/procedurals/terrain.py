"""A terrain object's heights."""

from collections.abc import Callable
from typing import Any

import bpy

from ....errors import GridrayError
from ....formats.elevation import Elevation, Rules, read_elevation
from ....scene import HeightField
from ....scene.attribute import UV, across
from ....scene.shading.paint import Paints
from ....scene.terrain.height_field import LEAST_EXAGGERATION
from ..geometry.attributes import COLOUR, GENERATED, NAMED
from .sources import Sources, cache, resolve
from .terrain_colours import terrain_colour

COLOUR_NAME = "Color"  # of the attribute, on the stand-in mesh too


def rules_of(ours: Any) -> Rules:
    return Rules(ours.coordinate_system, ours.value_kind, ours.zeros, ours.reproject_to)


def elevation_of(thing: bpy.types.Object, sources: Sources) -> Elevation:
    ours = thing.gridray.terrain
    paths = [each.filepath for each in ours.files if each.filepath]
    if not paths:
        raise GridrayError("It has no elevation file. Choose one under Object Data > Gridray.")
    return sources.read(read_elevation, paths, thing, rules_of(ours))


def cached_elevation(thing: bpy.types.Object) -> Elevation | None:
    """Return a terrain's elevation only if it is cached, since a panel must not read files."""
    ours = thing.gridray.terrain
    files = tuple(resolve(each.filepath, thing) for each in ours.files if each.filepath)
    entry = cache.peek(read_elevation, files, rules_of(ours))
    return entry.content if entry else None


def export_terrain(
    thing: bpy.types.Object, sources: Sources, warn: Callable[[str], None]
) -> tuple[HeightField, Callable[[], Paints]]:
    """Return the height field, and a function that reads its colours if a material needs them."""
    ours, elevation = thing.gridray.terrain, elevation_of(thing, sources)
    for note in elevation.notes:
        warn(note)
    tall = max(ours.exaggeration, LEAST_EXAGGERATION)
    low, high = elevation.low * tall, elevation.high * tall
    x, y = HeightField(elevation.heights, elevation.spacing).half_size
    terrain = HeightField(
        elevation.heights, elevation.spacing, ours.exaggeration, ours.cell_size, ours.memory << 20,
        {UV: across((-x, -y, 0), (x, y, 0)), GENERATED: across((-x, -y, low), (x, y, high))}, thing.name,
        ours.water_level if ours.use_water else None,
    )  # fmt: skip

    def paints() -> Paints:
        colour = terrain_colour(thing, terrain, elevation, sources, warn)
        return tuple((name, (*colour, 1.0)) for name in (COLOUR, NAMED + COLOUR_NAME))

    return terrain, paints
