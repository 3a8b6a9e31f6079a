"""The scene's map origin, kept in BlenderGIS's custom properties, and terrain placed by it."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import numpy as np
from mathutils import Euler, Matrix, Vector

from ...errors import GridrayError
from ...formats import gdal
from ...formats.cache import Entry
from ...formats.elevation import Elevation, Rules, read_elevation
from ...formats.geo import System
from ...formats.geo.origin import MapOrigin, Placement, origin_for, placement_of
from ...formats.geo.systems import WGS_84, convert, has_unknown_datum, system_named
from ..export.procedurals import kind_of
from ..export.procedurals.applied import applied_transform
from ..export.procedurals.sources import cache

KEYS = ("SRID", "crs x", "crs y", "scale", "longitude", "latitude")
_WORST_FIT = 0.5  # cells; a terrain that cannot be turned and scaled to within this is reprojected
_FAR = 2e6  # metres from the origin, where a float is good to a fifth of a metre
_NEW_ORIGIN = "For a new origin, use Clear Map Origin and then Place by Coordinates."


class Stored(NamedTuple):
    """A copy of the scene's properties, which another thread may use."""

    system: str
    x: float | None
    y: float | None
    scale: float | None
    longitude: float | None
    latitude: float | None
    # BlenderGIS is on. Unless it has GDAL or pyproj, it converts only to systems with an EPSG code.
    is_shared: bool

    @staticmethod
    def of(scene: bpy.types.Scene) -> "Stored":
        def number(value: Any) -> float | None:
            return float(value) if isinstance(value, int | float) and math.isfinite(value) else None

        x, y, scale, longitude, latitude = (number(scene.get(key)) for key in KEYS[1:])
        system, is_shared = str(scene.get(KEYS[0], "")).strip(), "set_crs" in dir(bpy.ops.geoscene)
        return Stored(system, x, y, scale, longitude, latitude, is_shared)

    def origin(self, known: System) -> MapOrigin | None:
        """Return the stored origin, if any. `known` is a system that need not be looked up."""
        system = self.named(known)
        scale = self.scale if self.scale and self.scale > 0 else 1.0
        if self.x is not None and self.y is not None:
            return MapOrigin(system, self.x, self.y, scale)
        if self.system and self.longitude is not None and self.latitude is not None:
            x, y = convert(self.longitude, self.latitude, WGS_84, system)
            return MapOrigin(system, float(x), float(y), scale)
        return None

    def named(self, known: System) -> System:
        if not self.system:
            return System()
        return known if self.system == known.definition else system_named(self.system)


@dataclass(frozen=True)
class Located:
    entry: Entry  # of the Elevation
    rules: Rules
    origin: MapOrigin | None = None
    placement: Placement | None = None
    notes: tuple[str, ...] = ()


def locate(
    files: tuple[Path, ...], rules: Rules, stored: Stored | None, progress: Callable[[float], None]
) -> Located:
    """Reads a terrain and finds its place, unless `stored` is None. It does not touch Blender."""
    found = Located(cache.get(read_elevation, files, rules, progress=progress), rules)
    if stored is None:
        return found
    try:
        found = _placed(found, stored)
        assert found.placement
        if found.placement.misfit > _WORST_FIT and found.origin and found.origin.system.definition:
            rules = replace(rules, reproject=found.origin.system.definition)
            entry = cache.get(read_elevation, files, rules, progress=progress)
            where, spacing = entry.content.georeference, entry.content.spacing
            note = f"is resampled into the scene's coordinate system, {found.origin.system.label}."
            placement = placement_of(where, spacing, found.origin)
            found = Located(entry, rules, found.origin, placement, (*found.notes, note))
    except GridrayError as error:
        found = Located(
            found.entry, found.rules, notes=(f"is left at the scene's centre. {error}",)
        )
    return replace(found, notes=tuple(f"{files[0].name} {note}" for note in found.notes))


def _placed(found: Located, stored: Stored) -> Located:
    ground: Elevation = found.entry.content
    if not (where := ground.georeference):
        raise GridrayError("It has no georeference. To place it, give it a world file.")
    origin, notes = stored.origin(where.system), []
    if not origin and stored.system:
        system = stored.named(where.system)
        x, y = convert(*where.middle, where.system, system)
        origin = MapOrigin(system, float(x), float(y), stored.scale or 1.0)
    origin = origin or origin_for(where, ground.spacing, stored.is_shared)
    if origin.system.kind == "unknown" and where.system.kind == "geographic":
        raise GridrayError(f"The map origin has no coordinate system. {_NEW_ORIGIN}")
    if where.system.kind == "unknown" and origin.system.kind != "unknown":
        notes.append(f"names no coordinate system, and is taken to be in {origin.system.label}.")
    if has_unknown_datum(where.system):
        notes.append(
            f"is in {where.system.label}, whose datum is not known, so it may lie some hundred metres "
            f"from maps in other systems. {gdal.INSTALL}."
        )
    placement = placement_of(where, ground.spacing, origin)
    is_far = bool(placement and math.hypot(*placement.location) > _FAR * origin.height_scale)
    if not placement or (is_far and placement.misfit > _WORST_FIT):
        raise GridrayError(f"It lies too far from the scene's map origin. {_NEW_ORIGIN}")
    if is_far:
        notes.append(f"lies over {_FAR / 1000:,.0f} km from the scene's map origin. {_NEW_ORIGIN}")
    wide, deep, tall = placement.scale
    if not np.allclose((wide, deep), tall, rtol=0.02, atol=0):
        notes.append(
            f"is {wide / tall:.2f} times its true width and {deep / tall:.2f} times its true depth in "
            f"{origin.system.label}, the scene's coordinate system. Raise its Exaggeration to match."
        )
    return replace(found, origin=origin, placement=placement, notes=tuple(notes))


def apply(found: Located, thing: bpy.types.Object, scene: bpy.types.Scene) -> None:
    """Moves the object to its place, and gives the scene an origin if it has none."""
    if not (found.origin and found.placement):
        return
    if None in Stored.of(scene)[1:3]:
        _store(found.origin, scene)
    thing.gridray.terrain.reproject_to = found.rules.reproject
    location, angle, scale = found.placement.location, found.placement.angle, found.placement.scale
    matrix = Matrix.LocRotScale((*location, 0), Euler((0, 0, angle)), scale)
    if (applied := applied_transform(thing.data)) is not None:
        matrix = matrix @ Matrix(applied.tolist()).inverted_safe()
    thing.matrix_world = matrix


def note_gap(
    thing: bpy.types.Object, spacing: tuple[float, float], scene: bpy.types.Scene
) -> list[str]:
    """Warn if a neighbouring terrain lies one cell away, as tiles that share no edge row do."""
    corners, to_local = np.array(thing.bound_box)[:, :2], thing.matrix_world.inverted_safe()
    for other in (each for each in scene.objects if each != thing and kind_of(each) == "TERRAIN"):
        box = np.array([(to_local @ other.matrix_world @ Vector(at))[:2] for at in other.bound_box])
        apart = np.maximum(
            box.min(axis=0) - corners.max(axis=0), corners.min(axis=0) - box.max(axis=0)
        )
        overlap, gap = sorted(apart / spacing)
        if overlap < 0 and 0.5 < gap < 1.5:
            return [
                f'Terrain "{thing.name}" lies beside "{other.name}" with a gap of one cell. To close '
                "it, choose both files at once, which makes one terrain of them."
            ]
    return []


def _store(origin: MapOrigin, scene: bpy.types.Scene) -> None:
    scene["crs x"], scene["crs y"] = origin.x, origin.y
    if origin.scale != 1:
        scene["scale"] = origin.scale
    if origin.system.definition:
        scene["SRID"] = origin.system.definition
        with suppress(GridrayError):  # as on another planet
            place = [float(each) for each in convert(origin.x, origin.y, origin.system, WGS_84)]
            if origin.system.is_on_earth and math.isfinite(sum(place)):
                scene["longitude"], scene["latitude"] = place
