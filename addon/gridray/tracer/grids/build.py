"""The grid build of Ivson et al., section 3, with crowded cells refined into grids of their own.

Any number of grids are built together, by the same launches. Arrays have a row for each grid.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...device.base import MOST_ITEMS
from ...layout import constant, record, struct
from .measure import Extents
from .resolution import Boxes, Floats, cell_edges, edges_for_pairs, pairs_each, shapes

_MOST_PAIRS_IN_CHILD = 8.0  # for each primitive
MOST_CROWD = 1024  # entries of a cell; however few rays there are now, more may follow
_LEAST_THINNING = 3.0  # how many times shorter a child must make the lists


@dataclass(frozen=True)
class Plan:
    """How finely to build."""

    cell_edges: Floats
    child_density: float  # cells per primitive in a refined cell
    crowd: int  # a cell with more entries is refined
    most_pairs: int  # of all depths, so that large primitives cannot make memory grow without bound
    wanted_pairs: int  # past these, only cells with over `MOST_CROWD` entries are refined


@dataclass
class Level:
    """The grids at one depth, which share their arrays."""

    grids: NDArray[Any]  # the host's copy of `buffer`
    buffer: Buffer
    starts: Buffer
    entries: Buffer
    hulls: Buffer
    distances: Buffer | None = None

    @property
    def record(self) -> NDArray[Any]:
        return record("Level", grids=self.buffer, count=len(self.grids))

    @property
    def cell_count(self) -> int:
        return self.starts.count - 1


@dataclass(eq=False)
class Grids:
    """Roots that were built together, with their children."""

    extents: Extents
    levels: list[Level]
    rays_seen: float = 0.0  # from the camera, in all the frames that have used them

    def address(self, root: int = 0) -> int:
        return self.levels[0].buffer.address + root * struct("Grid").itemsize

    @property
    def cell_count(self) -> int:
        return sum(level.cell_count for level in self.levels)

    @property
    def nbytes(self) -> int:
        parts = (
            (level.starts, level.entries, level.hulls, level.distances) for level in self.levels
        )
        return sum(buffer.nbytes for part in parts for buffer in part if buffer)


def build_grids(device: Device, primitives: NDArray[Any], extents: Extents, plan: Plan) -> Grids:
    """List, for each cell, the primitives that touch it; then do the same inside crowded cells."""
    most, wanted = (min(each, MOST_ITEMS // 2) for each in (plan.most_pairs, plan.wanted_pairs))
    roots = np.zeros(len(primitives), struct("Grid"))
    roots["primitives"], roots["member_count"] = primitives, extents.listed
    levels = [_build_level(device, roots, extents.bounds, plan.cell_edges, wanted)]
    while len(levels) <= constant("MOST_NESTINGS") and extents.count.max() > plan.crowd:
        spent = sum(level.entries.count for level in levels)
        crowds, budget = _find_crowds(device, levels[-1], plan.crowd), wanted - spent
        if 2 * crowds["count"].sum() > budget:
            crowds, budget = crowds[crowds["count"] > MOST_CROWD], most - spent
        children = _refine(device, levels[-1], crowds, plan, budget)
        if not children:
            break
        levels.append(children)
    return Grids(extents, levels)


def _build_level(
    device: Device, grids: NDArray[Any], bounds: Boxes, edges: Floats, budget: int
) -> Level:
    """Build the grids of one depth. `grids` come with their primitives and members, and get the
    rest."""
    members = grids["member_count"]
    member_count = int(members.sum())
    grids["first_member"] = members.cumsum() - members
    buffer = device.empty(len(grids), grids.dtype)
    offsets = device.empty(member_count + 1, np.int32)
    level = record("Level", grids=buffer, count=len(grids))
    while True:
        _lay_out(grids, bounds, shapes(bounds.size, edges))
        device.write(buffer, grids)
        device.launch("count_cells", member_count, level=level, counts=offsets)
        pair_count = device.exclusive_scan(offsets)
        if pair_count <= max(budget, member_count):
            break
        edges = edges * max((pair_count / max(budget, member_count)) ** 0.5, 1.25)

    cells, pairs = device.empty(pair_count, np.int32), device.empty(pair_count, struct("Entry"))
    device.launch(
        "emit_pairs", pair_count,
        level=level, offsets=offsets, cells=cells, entries=pairs, member_count=member_count,
    )  # fmt: skip
    del offsets  # each stage's memory can serve the next
    starts, entries = device.group_by_key(cells, pairs, int(grids["cells_at_depth"][0]))
    del cells, pairs
    hulls = device.empty(starts.count - 1, np.int32)
    device.launch("find_hulls", hulls.count, starts=starts, entries=entries, hulls=hulls)

    for name, array in (("starts", starts), ("entries", entries), ("hulls", hulls)):
        grids[name] = array.address
    device.write(buffer, grids)
    return Level(grids, buffer, starts, entries, hulls)


def _lay_out(grids: NDArray[Any], bounds: Boxes, shape: NDArray[np.int64]) -> None:
    cells, size = shape.prod(axis=1), bounds.size
    grids["low"][:, :3], grids["shape"][:, :3] = bounds.low, shape
    grids["scale"][:, :3], grids["cell_size"][:, :3] = shape / size, size / shape
    grids["cell_count"], grids["first_cell"] = cells, cells.cumsum() - cells
    grids["cells_at_depth"] = cells.sum()


def _find_crowds(device: Device, level: Level, most_entries: int) -> NDArray[Any]:
    crowds = device.empty(level.entries.count // (most_entries + 1), struct("Crowd"))
    count = device.zeros(1, np.int32)
    device.launch(
        "find_crowds", level.cell_count,
        level=level.record, starts=level.starts, entries=level.entries,
        crowds=crowds, crowd_count=count, most_entries=most_entries,
    )  # fmt: skip
    found = device.download(crowds.part(0, device.read_int(count)))
    return found.take(np.argsort(found["first_entry"]))


def _refine(
    device: Device, level: Level, crowds: NDArray[Any], plan: Plan, budget: int
) -> Level | None:
    """Build a grid in each crowded cell that would gain by it, and link the cells to them."""
    counts, parents = crowds["count"], crowds["grid"]
    if not len(crowds) or 2 * counts.sum() > budget:
        return None
    corner = level.grids["low"][parents, :3].astype(float)
    cell = 1 / level.grids["scale"][parents, :3].astype(float)
    bounds = Boxes.around(
        corner + crowds["low"][:, :3] * cell, corner + crowds["high"][:, :3] * cell
    )
    # Cells much smaller than the primitives would only list each of them many times.
    sizes = crowds["length"].astype(float), crowds["area"].astype(float)
    smallest = edges_for_pairs(*sizes, min(budget / counts.sum(), _MOST_PAIRS_IN_CHILD))
    edges = np.maximum(cell_edges(bounds.size, plan.child_density * counts), smallest)
    edges = np.maximum(edges, np.maximum(abs(bounds.low), abs(bounds.high)).max(axis=1) / 2**22)
    thinning = (cell / edges[:, None]).clip(1).prod(axis=1) / pairs_each(*sizes, edges)
    gains = thinning >= _LEAST_THINNING
    if not gains.any():
        return None

    first_entries = crowds["first_entry"][gains]
    grids = np.zeros(len(first_entries), struct("Grid"))
    grids["primitives"] = level.grids["primitives"].take(parents[gains])
    grids["members"] = level.entries.address + first_entries * np.int64(struct("Entry").itemsize)
    grids["member_count"] = counts[gains]
    children = _build_level(
        device, grids, Boxes(bounds.low[gains], bounds.high[gains]), edges[gains], budget
    )
    links = device.upload(first_entries)
    device.launch("link_children", links.count, first_entries=links, entries=level.entries)
    level.grids["children"] = children.buffer.address
    device.write(level.buffer, level.grids)
    return children
