"""Where tiles that line up go in one grid, whose rows run north to south and columns west to east."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ...errors import GridrayError
from ..geo import Georeference, System, Transform
from ..geo.systems import are_alike
from .tile import MAX_SIDE, Tile

_TOLERANCE = 0.1  # cells; headers round their coordinates


@dataclass(frozen=True)
class Place:
    tile: Tile
    row: int = 0
    column: int = 0
    down: int = 1  # -1 if the file's rows run the other way
    across: int = 1


@dataclass(frozen=True)
class Mosaic:
    shape: tuple[int, int]
    places: list[Place]
    georeference: Georeference | None = None
    is_guessed: bool = False  # its coordinates are only guessed to be degrees


def notes_on(where: Georeference) -> Iterator[str]:
    t = where.transform
    turn = math.degrees(math.atan2(t.y_by_column, t.x_by_column))
    shear = math.degrees(math.atan2(t.x_by_row, -t.y_by_row)) - turn
    if max(abs(turn), abs(shear)) > 0.01:
        yield (
            f"is a {'sheared and ' * (abs(shear) > 0.01)}rotated grid: its rows run "
            f"{turn:.1f} degrees anticlockwise from east. They are laid along its own X."
        )
    edges = [math.cos(where.latitude(row) or 0) for row in (0, where.shape[0])]
    if min(edges) < 0.8 * max(edges):
        yield "spans many latitudes, and its scale is true only at the middle one."


def arrange(tiles: Sequence[Tile]) -> list[Mosaic]:
    """A mosaic for each set of tiles that share a coordinate system and line up."""
    first = tiles[0]
    if len(tiles) == 1 and first.about.transform is None:
        return [Mosaic((first.raster.rows, first.raster.columns), [Place(first)])]
    systems = _systems(tiles)
    is_guessed = any(s.kind == "geographic" for s in systems) and all(
        tile.about.system.kind == "unknown" for tile in tiles
    )
    mosaics, left = [], list(zip(map(_upright, tiles), systems, strict=True))
    while left:
        alike = [each for each in left if are_alike(each[1], left[0][1])]
        system = min((system for _, system in alike), key=lambda system: system.code is None)
        transforms = [transform for (_, transform), _ in alike]
        if system.kind == "geographic":
            transforms = _across_date_line(transforms, 360 / system.unit)
        places = [
            place
            for ((unplaced, _), _), transform in zip(alike, transforms, strict=True)
            if (place := _aligned(unplaced, transform, transforms[0]))
        ]
        mosaics.append(_joined(places, transforms[0], system, is_guessed))
        placed = {id(place.tile) for place in places}
        left = [each for each in left if id(each[0][0].tile) not in placed]
    return mosaics


def _joined(places: list[Place], grid: Transform, system: System, is_guessed: bool) -> Mosaic:
    top, left = min(p.row for p in places), min(p.column for p in places)
    rows = max(p.row + p.tile.raster.rows for p in places) - top
    columns = max(p.column + p.tile.raster.columns for p in places) - left
    if max(rows, columns) > MAX_SIDE:
        raise GridrayError(
            f"{places[0].tile.name} and the other tiles span {columns:,} x {rows:,} samples, and the "
            f"limit is {MAX_SIDE:,} a side. Choose fewer tiles, and only neighbours."
        )
    places = [replace(p, row=p.row - top, column=p.column - left) for p in places]
    georeference = Georeference(grid.starting_at(left, top), system, (rows, columns))
    return Mosaic((rows, columns), places, georeference, is_guessed)


def _upright(tile: Tile) -> tuple[Place, Transform]:
    transform = tile.about.transform
    if transform is None:
        raise GridrayError(
            f"{tile.name} has no georeference, so its place among the other tiles is unknown. "
            "Give each a world file, or import them one by one."
        )
    down, across = transform.directions
    corner = tile.raster.columns * (across < 0), tile.raster.rows * (down < 0)
    return Place(tile, down=down, across=across), transform.starting_at(*corner, across, down)


def _systems(tiles: Sequence[Tile]) -> list[System]:
    """Return each tile's system. One that names none gets the others', or degrees if all look like
    that."""
    named = [tile.about.system for tile in tiles if tile.about.system.kind != "unknown"]
    common = named[0] if named else tiles[0].about.system
    if not named and all(
        Georeference(_upright(t)[1], common, (t.raster.rows, t.raster.columns)).looks_like_degrees
        for t in tiles
    ):
        common = replace(common, kind="geographic")
    return [common if t.about.system.kind == "unknown" else t.about.system for t in tiles]


def _across_date_line(transforms: list[Transform], turn: float) -> list[Transform]:
    """Moves the tiles west of the widest gap once round the globe, if that brings them closer."""
    wests = sorted(t.x for t in transforms)
    gap, start = max((b - a, b) for a, b in zip([wests[-1] - turn, *wests], wests, strict=False))
    if gap <= turn / 2:
        return transforms
    return [t._replace(x=t.x + turn) if t.x < start else t for t in transforms]


def _aligned(place: Place, transform: Transform, grid: Transform) -> Place | None:
    if transform == grid:
        return place
    raster, (column, row) = place.tile.raster, grid.find(transform.x, transform.y)
    if not math.isfinite(column + row):
        return None
    for across, down in (raster.columns, 0), (0, raster.rows):
        corner = grid.find(*transform.at(across, down))
        if not math.dist(corner, (column + across, row + down)) <= _TOLERANCE:
            return None
    if max(abs(column - round(column)), abs(row - round(row))) > _TOLERANCE:
        return None
    return replace(place, row=round(row), column=round(column))
