"""The steps from paths to one grid of heights."""

import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import NDArray

from ...errors import GridrayError
from ..files import BadFile, blaming
from ..geo import Footprint, Georeference
from ..geo.ground import measure
from ..geo.systems import are_alike, system_named
from ..pictures.picture import open_picture
from ..rasters import row_bands
from .archives import is_archive, unpack
from .mosaic import Mosaic, arrange, notes_on
from .resampling import covering, reprojected, resample
from .rules import AS_WRITTEN, Rules
from .samples import metres
from .storage import allocate, temporary_folder
from .tile import Tile, open_tile

_SEAM = 1.0  # metres by which overlapping tiles may differ without a note
_RELIEF_OF_EARTH = 20_000.0  # metres
_CLIFF = 100.0  # metres; zeros this far below all other ground are padding, not the sea
_LIKE_DEGREES = (
    "names no coordinate system. Its coordinates look like degrees and are taken so. "
    'If they are not, set its Coordinate System, for example to "metres".'
)

_Progress = Callable[[float], None]


@dataclass(frozen=True, eq=False)
class Elevation:
    heights: NDArray[np.float32]  # metres, north row and west column first; NaN is a hole
    spacing: tuple[float, float]  # metres from sample to sample, east and north
    low: float
    high: float
    georeference: Georeference | None = None
    notes: tuple[str, ...] = ()  # warnings for the user
    as_stored: Georeference | None = (
        None  # of the files, if it has been reprojected or cropped since
    )

    @property
    def footprint(self) -> Footprint:
        rows, columns = self.heights.shape
        return Footprint((rows, columns), self.spacing, self.georeference, self.as_stored)

    def cropped(self, rows: slice, columns: slice) -> "Elevation":
        """Return a window of the terrain. `low` and `high` stay those of the whole."""
        heights, where = self.heights[rows, columns], self.georeference
        assert where
        corner = where.transform.starting_at(columns.start, rows.start)
        part = Georeference(corner, where.system, (len(heights), heights.shape[1]))
        return replace(self, heights=heights, georeference=part, as_stored=self.as_stored or where)


def read_elevation(
    paths: Sequence[Path], rules: Rules = AS_WRITTEN, progress: _Progress = lambda _: None
) -> Elevation:
    """Read one file, or neighbouring tiles. `progress` gets 0 to 1, and may raise to cancel."""
    if not paths:
        raise GridrayError("No elevation file is named. Choose one.")
    notes: list[str] = []
    with ExitStack() as cleanup:
        tiles = list(_open_tiles(paths, rules, cleanup, notes, progress))
        name = tiles[0].name + (f" (with {len(tiles) - 1} more)" if len(tiles) > 1 else "")
        mosaics = arrange(tiles)
        with blaming(name):
            where, as_stored = _final_grid(mosaics, rules)
            spacing, doubts = measure(where, Path(paths[0]).name) if where else ((1.0, 1.0), [])
            if not all(1e-9 < step < 1e9 for step in spacing):
                raise BadFile("has cells of an impossible size. Set its Coordinate System.")
            heights = allocate(where.shape if where else mosaics[0].shape)
        if mosaics[0].is_guessed:
            doubts.insert(0, _LIKE_DEGREES)
        by_text = {note: tile.name for tile in reversed(tiles) for note in tile.notes()}
        by_text |= dict.fromkeys([*doubts, *(notes_on(where) if where else ())], name)
        notes += [f"{subject} {note}" for note, subject in by_text.items()]
        if where and (as_stored or len(mosaics) > 1):
            low, high = _merge(heights, where, mosaics, rules, name, notes, progress)
        else:
            low, high = _read_mosaic(heights, mosaics[0], rules, name, notes, progress)
    if low > high:
        raise GridrayError(
            f"{name} holds no heights: every sample is no-data. Check its area and no-data value."
        )
    if not where and high - low > _RELIEF_OF_EARTH:
        notes.append(
            f"{name} gives no scale, so its values span {high - low:,.0f} m with 1 m between "
            "samples. Lower the exaggeration, or give it a world file."
        )
    progress(1.0)
    return Elevation(heights, spacing, low, high, where, tuple(dict.fromkeys(notes)), as_stored)


def grid_of(path: Path) -> Georeference:
    """Where a file lies, by its header."""
    if path.suffix.lower() in (".jpg", ".jpeg"):
        picture = open_picture(path)
        tiles = [Tile(picture.name, picture.raster, picture.about)]
    else:
        with ExitStack() as cleanup:
            tiles = list(_open_tiles([path], AS_WRITTEN, cleanup, [], lambda _: None))
    with blaming(str(path)):
        if not (where := _final_grid(arrange(tiles), AS_WRITTEN)[0]):
            raise BadFile("has no georeference. Give it a world file.")
    return where


def _open_tiles(
    paths: Sequence[Path], rules: Rules, cleanup: ExitStack, notes: list[str], progress: _Progress
) -> Iterator[Tile]:
    def opened(path: Path, name: str) -> Tile:
        steps = open_tile(path, name, rules)
        while True:
            try:
                next(steps)
            except StopIteration as end:
                return cast(Tile, end.value)
            progress(0.0)

    for path in dict.fromkeys(map(Path, paths)):
        progress(0.0)
        if not is_archive(path):
            yield opened(path, str(path))
            continue
        folder = tempfile.TemporaryDirectory(dir=temporary_folder(), ignore_cleanup_errors=True)
        members = []
        for member in unpack(path, Path(cleanup.enter_context(folder))):
            progress(0.0)
            if member:
                members.append(opened(*member))
        yield from _without_layers(members, notes)


def _without_layers(tiles: list[Tile], notes: list[str]) -> list[Tile]:
    """Of an archive's files that cover the same ground, the one with the finest samples counts."""
    by_ground: dict[object, list[Tile]] = {}
    for tile in tiles:
        raster, about = tile.raster, tile.about
        ground = about.transform, about.system.definition, raster.rows, raster.columns
        by_ground.setdefault(ground if about.transform else id(tile), []).append(tile)
    for layers in by_ground.values():
        layers.sort(key=lambda t: (t.raster.dtype.kind == "u", -t.raster.depth, len(t.name)))
        if len(layers) > 1:
            notes.append(
                f"{layers[0].name} is taken for the heights, and not {layers[1].name}, which covers "
                "the same ground. To choose, unpack the archive."
            )
    return [layers[0] for layers in by_ground.values()]


def _final_grid(
    mosaics: list[Mosaic], rules: Rules
) -> tuple[Georeference | None, Georeference | None]:
    """Return the result's grid: the finest mosaic's, widened to hold the others. The second value
    is the grid before reprojection, if there is any."""
    grids = [mosaic.georeference for mosaic in mosaics if mosaic.georeference]
    if not grids:
        return None, None
    finest = min(grids, key=lambda grid: float(f"{math.prod(grid.spacing()):.3g}"))
    stored = covering(finest, grids) if len(grids) > 1 else finest
    if not rules.reproject.strip():
        return stored, None
    system, t = system_named(rules.reproject), stored.transform
    if stored.system.kind == "unknown":
        raise BadFile("names no coordinate system, so it cannot be reprojected. Set one.")
    if are_alike(stored.system, system) and not (t.x_by_row or t.y_by_column):
        return stored, None
    return covering(reprojected(finest, system), grids), stored


def _merge(
    heights: NDArray[np.float32],
    where: Georeference,
    mosaics: list[Mosaic],
    rules: Rules,
    name: str,
    notes: list[str],
    progress: _Progress,
) -> tuple[float, float]:
    for band in _bands(heights):
        band.fill(np.nan)
        progress(0.0)

    def stage(number: int) -> _Progress:
        return lambda share: progress((number + share) / (2 * len(mosaics)))

    for number, mosaic in enumerate(mosaics):
        assert mosaic.georeference
        with blaming(name):
            part = allocate(mosaic.shape)
        _read_mosaic(part, mosaic, rules, name, notes, stage(2 * number))
        resample(part, mosaic.georeference, heights, where, stage(2 * number + 1))
        del part
    return (
        float(np.fmin.reduce(heights, None, initial=math.inf)),
        float(np.fmax.reduce(heights, None, initial=-math.inf)),
    )


def _read_mosaic(
    heights: NDArray[np.float32],
    mosaic: Mosaic,
    rules: Rules,
    name: str,
    notes: list[str],
    progress: _Progress,
) -> tuple[float, float]:
    low, high = _fill(heights, mosaic, notes, progress)
    is_unmarked = all(place.tile.about.no_data is None for place in mosaic.places)
    may_be_padded = rules.zeros == "AUTO" and mosaic.georeference and is_unmarked
    if may_be_padded and low == 0 and high > _CLIFF and (low := _drop_padding(heights, progress)):
        notes.append(
            f"{name} has zeros far below all its other heights, taken for no data. "
            "If they are ground, set Zeros to Heights."
        )
    return low, high


def _bands(heights: NDArray[np.float32]) -> Iterator[NDArray[np.float32]]:
    return (heights[row : row + n] for row, n in row_bands(len(heights), heights[0].nbytes))


def _fill(
    heights: NDArray[np.float32], mosaic: Mosaic, notes: list[str], progress: _Progress
) -> tuple[float, float]:
    """Read the tiles into `heights`, and return their range. In an overlap, the first with data
    counts."""
    is_alone = len(mosaic.places) == 1
    if not is_alone:
        for band in _bands(heights):
            band.fill(np.nan)
            progress(0.0)
    total = sum(place.tile.raster.rows * place.tile.raster.columns for place in mosaic.places)
    low, high, done = math.inf, -math.inf, 0
    for place in mosaic.places:
        raster, seam = place.tile.raster, 0.0
        part = heights[place.row :, place.column :][: raster.rows, : raster.columns]
        part = part[:: place.down, :: place.across]
        for block in metres(place.tile, notes):
            if block.values.size:
                values, target = block.values, part[block.window]
                if not is_alone and (taken := ~np.isnan(target)).any():
                    seam = np.fmax.reduce(np.abs(values - target), None, initial=seam)
                    values = np.where(taken, target, values)
                target[:] = values
                low = float(np.fmin.reduce(values, None, initial=low))
                high = float(np.fmax.reduce(values, None, initial=high))
                done += values.size
            progress(done / total)
        if seam > _SEAM:
            notes.append(
                f"{place.tile.name} differs by up to {seam:,.1f} m from a tile that it overlaps. "
                "The earlier tile is used there."
            )
    return low, high


def _drop_padding(heights: NDArray[np.float32], progress: _Progress) -> float:
    """Makes holes of the zeros if nothing else is near them. Returns the lowest height left."""
    low = math.inf
    for band in _bands(heights):
        low = float(band.min(where=band > 0, initial=low))
        if low <= _CLIFF:
            return 0.0
        progress(1.0)
    for band in _bands(heights):
        band[band == 0] = np.nan
        progress(1.0)
    return low
