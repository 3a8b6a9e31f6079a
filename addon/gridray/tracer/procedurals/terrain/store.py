"""The tiles of one height field that are on the device. Those of earlier views stay while there is room."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....device import Buffer, Device
from ....errors import GridrayError
from ....layout import constant, record
from ....scene import HeightField
from ....scene.terrain.height_field import LEAST_EXAGGERATION
from ..procedural import Procedural
from ..pyramid import pyramid_over
from ..viewpoint import Viewpoint
from .layout import Layout, Tile, root_depth
from .samples import fill_tile

_FAR = 3e38
_MOST_BYTES = 8 << 30  # kernels count floats with 31 bits


def _check(terrain: HeightField) -> None:
    shape, most = terrain.heights.shape, constant("MOST_TERRAIN_SIDE")
    if len(shape) != 2 or min(shape) < 2 or max(shape) > most:
        raise GridrayError(
            f'Terrain "{terrain.name}" has the shape {shape}. It needs 2 to {most:,} rows and columns.'
        )
    if not all(1e-12 < each < 1e12 for each in terrain.spacing):
        raise GridrayError(
            f'Terrain "{terrain.name}" has the spacing {terrain.spacing}. It must be above 0.'
        )


class TerrainStore:
    def __init__(self, device: Device, terrain: HeightField) -> None:
        _check(terrain)
        self._device, self.heights = device, terrain.heights
        self._layout, self._depth = Layout(terrain), root_depth(terrain)
        self._head = -(-2 * 4 ** (self._depth + 1) // 3 // 16) * 16  # floats of the pages' pyramid
        self._store: Buffer | None = None
        self._resident: dict[Tile, tuple[int, float, float]] = {}  # start, bounds; oldest use first
        self._free: list[int] = []
        self._room = 0  # in tiles
        self._most_room = _MOST_BYTES  # less once the device has run out
        self._shown: list[Tile] = []
        self._pages: Buffer | None = None
        self._bounds = (_FAR, -_FAR)
        self._water_level: float | None = None
        self._last: tuple[object, Procedural] | None = None

    def update(
        self,
        terrain: HeightField,
        viewpoint: Viewpoint | None,
        marches: bool,
        checkpoint: Callable[[], None],
    ) -> Procedural:
        """Return the terrain on the device: the same object as before if nothing has changed."""
        _check(terrain)
        if terrain.water_level != self._water_level:
            self._water_level, self._room = terrain.water_level, 0  # no tile is kept
        while True:
            most = (min(terrain.memory, _MOST_BYTES) // 4 - self._head) // constant(
                "TILE_FLOATS"
            ) - 1
            most = max(min(most, self._most_room), 1)
            tiles, is_fine = self._layout.choose(terrain, viewpoint, most)
            try:
                self._make_room(len(tiles), most)
                break
            except MemoryError:
                if most == 1:
                    raise
                self._most_room = max(min(most, 2 * len(tiles)) // 2, 1)
        if tiles != self._shown:
            self._shown, self._last = [], None
            self._load(tiles, checkpoint)
            self._link(tiles)
            self._shown = tiles
        if not self._last or self._last[0] != (terrain, marches, is_fine):
            self._last = ((terrain, marches, is_fine), self._describe(terrain, marches, is_fine))
        return self._last[1]

    def _make_room(self, count: int, most: int) -> None:
        if count <= self._room <= most:
            return
        self._store, self._resident, self._shown, self._last, self._room = None, {}, [], None, 0
        room, size = min(2 * count, most), constant("TILE_FLOATS")
        self._store = self._device.empty(self._head + (room + 1) * size, np.float32)
        self._room, self._free = room, [self._head + size * n for n in range(room, 0, -1)]
        # The first tile is all holes, for the pages beyond the data.
        self._write(self._head, np.full(constant("TILE_BOUNDS"), np.nan, np.float32))
        self._bound([self._head])

    def _write(self, start: int, values: NDArray[np.float32]) -> None:
        assert self._store
        self._device.write(self._store.part(start, values.size), values)

    def _bound(self, starts: list[int]) -> None:
        listed = self._device.upload(np.array(starts, np.int32))
        for depth in reversed(range(constant("TILE_DEPTH"))):
            self._device.launch(
                "bound_tiles", len(starts) << depth, store=self._store, starts=listed, depth=depth
            )

    def _load(self, tiles: list[Tile], checkpoint: Callable[[], None]) -> None:
        for tile in tiles:
            if tile in self._resident:
                self._resident[tile] = self._resident.pop(tile)
        missing = [tile for tile in tiles if tile not in self._resident]
        places = {tile[:3] for tile in missing}
        for outdated in [tile for tile in self._resident if tile[:3] in places]:
            self._free.append(self._resident.pop(outdated)[0])
        samples = np.empty((constant("TILE_ROW"),) * 2, np.float32)
        for first in range(0, len(missing), 64):
            checkpoint()
            starts = []
            for tile in missing[first : first + 64]:
                start = (
                    self._free.pop()
                    if self._free
                    else self._resident.pop(next(iter(self._resident)))[0]
                )
                fill_tile(self.heights[::-1], tile, samples)
                if self._water_level is not None:
                    np.maximum(samples, self._water_level, out=samples)
                low, high = (float(pick.reduce(samples, axis=None)) for pick in (np.fmin, np.fmax))
                if not -1e18 < low <= high < 1e18:
                    samples[~(abs(samples) < 1e18)] = np.nan
                    low = float(np.fmin.reduce(samples, axis=None, initial=_FAR))
                    high = float(np.fmax.reduce(samples, axis=None, initial=-_FAR))
                self._write(start, samples)
                self._resident[tile] = (start, low, high)
                starts.append(start)
            self._bound(starts)

    def _link(self, tiles: list[Tile]) -> None:
        """Upload the page table, and the pyramid above it."""
        side = 1 << self._depth
        pages = np.full((side, side), self._head, np.int32)
        bounds = np.full((side, side, 2), _FAR, np.float32)  # the least, and the greatest negated
        for tile in tiles:
            start, low, high = self._resident[tile]
            span = 1 << tile.level
            area = np.s_[tile.y * span : (tile.y + 1) * span, tile.x * span : (tile.x + 1) * span]
            pages[area], bounds[area] = start + tile.level, (low, -high)
        pyramid = pyramid_over(bounds)
        self._write(0, pyramid)
        self._pages, self._bounds = (
            self._device.upload(pages),
            (float(pyramid[0, 0]), float(pyramid[0, 1])),
        )

    def _describe(self, terrain: HeightField, marches: bool, is_fine: bool) -> Procedural:
        (rows, columns), (x, y), (low, high) = self.heights.shape, terrain.half_size, self._bounds
        tall = max(terrain.exaggeration, LEAST_EXAGGERATION)
        placed = self._device.copy_of(
            record(
                "Terrain",
                store=self._store, pages=self._pages, scale=1 / np.array([*terrain.spacing, tall]),
                offset=((columns - 1) / 2, (rows - 1) / 2, 0), columns=columns - 1, rows=rows - 1,
                root_level=self._depth + constant("TILE_DEPTH"), marches=marches,
            )
        )  # fmt: skip
        described: NDArray[Any] = record("Geometry")
        if low <= high:
            margin = (max(abs(low), abs(high)) * tall + max(x, y)) * 1e-5
            described = record(
                "Geometry",
                low=(-x, -y, low * tall - margin, 0),
                high=(x, y, high * tall + margin, 0),
                kind=constant("GEOMETRY_TERRAIN"),
                procedural=placed,
            )
        warnings = [
            f'Terrain "{terrain.name}" does not fit in its memory at the detail that is asked for, and is '
            "rendered coarser. Raise its Memory, or its Cell Size."
        ] * (not is_fine)
        return Procedural.of(
            self._device,
            terrain.attributes,
            described,
            (placed, self._store, self._pages),
            warnings,
        )
