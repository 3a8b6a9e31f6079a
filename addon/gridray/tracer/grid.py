"""The grid build of Ivson et al., section 3, with crowded cells refined into grids of their own."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..device import Buffer, Device
from ..device.base import MOST_ITEMS
from ..layout import constant, record, struct
from .resolution import Boxes, Floats, cell_edges, shapes

_MEASURED_TOGETHER = 512


@dataclass(frozen=True)
class Primitives:
    """See `kernels/geometry/primitives.h`."""

    kind: Literal["BOX", "TRIANGLE", "SWEPT_SPHERE"]
    vertices: Buffer
    indices: Buffer | None = None

    @property
    def count(self) -> int:
        return self.indices.count if self.indices else self.vertices.count // 2

    @property
    def record(self) -> NDArray[Any]:
        kind = constant(f"PRIMITIVE_{self.kind}")
        return record("Primitives", vertices=self.vertices, indices=self.indices, kind=kind)


@dataclass(frozen=True)
class Extent:
    """Where the primitives are, and how large."""

    bounds: Boxes
    mean_size: Floats  # of their boxes
    count: int  # of those that exist


@dataclass(frozen=True)
class Plan:
    """How finely to build."""

    cell_edge: float
    child_density: float  # cells per primitive in a refined cell
    crowd: int  # a cell with more entries is refined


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
class Grid:
    extent: Extent
    levels: list[Level] = field(default_factory=list)

    @property
    def address(self) -> int:
        return self.levels[0].buffer.address

    @property
    def cell_count(self) -> int:
        return sum(level.cell_count for level in self.levels)

    @property
    def nbytes(self) -> int:
        parts = (
            (level.starts, level.entries, level.hulls, level.distances) for level in self.levels
        )
        return sum(buffer.nbytes for part in parts for buffer in part if buffer)


def measure(device: Device, primitives: Primitives) -> Extent | None:
    """None if no primitive exists."""
    spans = device.empty(-(-primitives.count // _MEASURED_TOGETHER), struct("Measure"))
    device.launch(
        "measure_spans", spans.count,
        primitives=primitives.record, measures=spans, span=_MEASURED_TOGETHER, count=primitives.count,
    )  # fmt: skip
    found = device.download(spans)
    count = int(found["count"].sum())
    if not count:
        return None
    low, high = found["low"][:, :3].min(axis=0), found["high"][:, :3].max(axis=0)
    bounds = Boxes.around(low[None].astype(float), high[None].astype(float))
    return Extent(bounds, found["extents"][:, :3].sum(axis=0, dtype=float) / count, count)


def build_grid(device: Device, primitives: Primitives, extent: Extent, plan: Plan) -> Grid:
    """List, for each cell, the primitives that touch it; then do the same inside crowded cells."""
    # Pairs are limited, so that large primitives cannot make memory grow without bound.
    budget = min(48 * extent.count + (1 << 20), MOST_ITEMS // 2)
    members = np.array([(0, primitives.count)])
    level = _build_level(
        device, primitives, extent.bounds, np.array([plan.cell_edge]), members, budget
    )
    grid = Grid(extent, [level])
    while len(grid.levels) <= constant("MOST_NESTINGS") and extent.count > plan.crowd:
        budget -= level.entries.count
        children = _refine(device, primitives, level, plan, budget)
        if not children:
            break
        grid.levels.append(level := children)
    return grid


def _build_level(
    device: Device,
    primitives: Primitives,
    bounds: Boxes,
    edges: Floats,
    members: NDArray[np.int64],
    budget: int,
) -> Level:
    """`members` has, per grid, the address of the entries to list (0 for all) and their number."""
    member_count = int(members[:, 1].sum())
    buffer = device.empty(len(edges), struct("Grid"))
    offsets = device.empty(member_count + 1, np.int32)
    shared = {
        "level": record("Level", grids=buffer, count=len(edges)),
        "primitives": primitives.record,
    }
    while True:
        grids = _describe(bounds, shapes(bounds.size, edges), members)
        device.write(buffer, grids)
        device.launch("count_cells", member_count, counts=offsets, **shared)
        pair_count = device.exclusive_scan(offsets)
        if pair_count <= max(budget, member_count):
            break
        edges = edges * max((pair_count / max(budget, member_count)) ** 0.5, 1.25)

    cells, pairs = device.empty(pair_count, np.int32), device.empty(pair_count, struct("Entry"))
    device.launch(
        "emit_pairs", pair_count,
        offsets=offsets, cells=cells, entries=pairs, member_count=member_count, **shared,
    )  # fmt: skip
    del offsets  # each stage's memory can serve the next
    starts, entries = device.group_by_key(cells, pairs, int(grids["cells_at_depth"][0]))
    del cells, pairs
    hulls = device.empty(starts.count - 1, np.int32)
    device.launch("find_hulls", hulls.count, starts=starts, entries=entries, hulls=hulls)

    grids["starts"], grids["entries"], grids["hulls"] = (
        starts.address,
        entries.address,
        hulls.address,
    )
    device.write(buffer, grids)
    return Level(grids, buffer, starts, entries, hulls)


def _describe(bounds: Boxes, shape: NDArray[np.int64], members: NDArray[np.int64]) -> NDArray[Any]:
    grids = np.zeros(len(shape), struct("Grid"))
    cells = shape.prod(axis=1)
    grids["low"][:, :3], grids["shape"][:, :3] = bounds.low, shape
    grids["scale"][:, :3], grids["cell_size"][:, :3] = shape / bounds.size, bounds.size / shape
    grids["cell_count"], grids["first_cell"] = cells, cells.cumsum() - cells
    grids["cells_at_depth"] = cells.sum()
    grids["members"], grids["member_count"] = members.T
    grids["first_member"] = members[:, 1].cumsum() - members[:, 1]
    return grids


def _find_crowds(device: Device, level: Level, most_entries: int) -> NDArray[Any]:
    crowds = device.empty(level.entries.count // (most_entries + 1), struct("Crowd"))
    count = device.zeros(1, np.int32)
    device.launch(
        "find_crowds", level.cell_count,
        level=level.record, starts=level.starts, entries=level.entries,
        crowds=crowds, crowd_count=count, most_entries=most_entries,
    )  # fmt: skip
    found = device.download(crowds.part(0, device.read_int(count)))
    return found[np.argsort(found["first_entry"])]


def _refine(
    device: Device, primitives: Primitives, level: Level, plan: Plan, budget: int
) -> Level | None:
    """Build a grid in each crowded cell that would gain by it, and link the cells to them."""
    crowds = _find_crowds(device, level, plan.crowd)
    if not len(crowds) or 2 * crowds["count"].sum() > budget:
        return None
    parents = level.grids[crowds["grid"]]
    corner, cell = parents["low"][:, :3].astype(float), 1 / parents["scale"][:, :3].astype(float)
    bounds = Boxes.around(
        corner + crowds["low"][:, :3] * cell, corner + crowds["high"][:, :3] * cell
    )
    # Cells much smaller than the primitives would only list each of them many times.
    smallest = np.median(crowds["extent"][:, :3] * cell, axis=1) / 2
    edges = np.maximum(cell_edges(bounds.size, plan.child_density * crowds["count"]), smallest)
    edges = np.maximum(edges, np.maximum(abs(bounds.low), abs(bounds.high)).max(axis=1) / 2**22)
    gains = (cell / edges[:, None]).clip(1).prod(axis=1) >= 12
    if not gains.any():
        return None

    first_entries, counts = crowds["first_entry"][gains], crowds["count"][gains]
    addresses = level.entries.address + first_entries.astype(np.int64) * struct("Entry").itemsize
    children = _build_level(
        device, primitives, Boxes(bounds.low[gains], bounds.high[gains]), edges[gains],
        np.stack([addresses, counts], axis=1), min(budget, 12 * int(counts.sum())),
    )  # fmt: skip
    links = device.upload(first_entries)
    device.launch("link_children", links.count, first_entries=links, entries=level.entries)
    level.grids["children"] = children.buffer.address
    device.write(level.buffer, level.grids)
    return children
