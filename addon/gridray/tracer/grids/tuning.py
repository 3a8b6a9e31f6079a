"""What AUTO chooses, by weighing a grid's build against the rays that will cross it.

No choice here changes a hit, only the time that it takes. Costs are in steps: the time that one ray
needs to cross one empty cell.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...scene import Settings
from .build import MOST_CROWD, Grids, Level, Plan
from .measure import Extents
from .resolution import Floats, cell_edges, edges_for_pairs, pairs_each

_FEW_TRIANGLES = 12  # get one cell
_FEW_INSTANCES = 8
_CELLS_PER_INSTANCE = 4
_OVERLAP, _PAIRS_IF_OVERLAPPING = 8, 3  # boxes around a point; cells for each instance
_TRIED_DENSITIES = np.geomspace(0.005, 8, 20)
_LAUNCHES = 5e4


@dataclass(frozen=True)
class RayMix:
    """The rays that come with each camera ray. The defaults are those of sharp light."""

    all: float = 1.0
    scattered: float = 0.05  # which go their ways one by one
    is_coherent: bool = True  # most stay together in packets


COHERENT = RayMix()


@dataclass(frozen=True)
class _Costs:
    entry: float  # of looking at one entry of a cell
    crowd: int  # the most entries that are cheaper to look at than a child grid is to enter
    cell: float = 0.7  # of building one
    pair: float = 4.0
    empty_boxes: float = 10.0  # of building them, for each cell
    level: float = 0.0  # of the launches and waits that build the child grids at one depth
    leaping: float = 20.0  # of crossing a grid by empty boxes, however large it is
    child_density: float = 0.5  # cells for each triangle


# The CPU sifts a vector of entries at once.
_CPU_PACKETS, _CPU_STREAMS = _Costs(0.2, 128), _Costs(0.4, 128, child_density=0.25)
# CUDA's are ratios of warp instructions. On an H100, half or twice any of them changes a frame's time
# by less than a tenth.
_CUDA = _Costs(1.0, 128, cell=2.5, pair=10.0, empty_boxes=4.0, level=3e5, leaping=14.0)


@dataclass(frozen=True)
class Tuner:
    settings: Settings
    rays: float  # from the camera, in one frame
    has_packets: bool
    mix: RayMix

    @property
    def _costs(self) -> _Costs:
        if not self.has_packets:
            return _CUDA
        return _CPU_PACKETS if self.mix.is_coherent else _CPU_STREAMS

    @property
    def final_scattered_rays(self) -> float:
        """The scattered rays to plan for. A viewport has none, since an edit must show at once."""
        rays = self.rays * self.mix.scattered
        return 0 if self.settings.planned_rays or rays < 1 << 17 else rays

    def plan_meshes(self, extents: Extents, shares: Floats) -> Plan:
        """`shares` says how many of the rays enter each."""
        density, crowd = self.settings.grid_density, self._costs.crowd
        count = extents.count.sum()
        most = _most_pairs(count)
        if density:
            edges = cell_edges(extents.bounds.size, density * extents.count)
            return Plan(edges, density, max(crowd, int(64 / density)), most, most)
        rays = self.rays * self.mix.all * shares
        wanted = min(int(6 * count + 4 * rays.sum()) + (1 << 20), most)
        edges = np.where(
            extents.count > _FEW_TRIANGLES, self._cheapest_edges(extents, rays), np.inf
        )
        if len(edges) == 1:  # a build that turns out too large has to count again
            edges = np.maximum(
                edges, edges_for_pairs(extents.length, extents.area, 0.6 * wanted / count)
            )
        crowd = int(np.clip(self._costs.level / max(self.rays, 1), crowd, MOST_CROWD))
        return Plan(edges, self._costs.child_density, crowd, most, wanted)

    def plan_instances(self, extents: Extents) -> Plan:
        count, density = extents.count.sum(), self.settings.grid_density
        most = _most_pairs(count)
        if count <= _FEW_INSTANCES:
            return Plan(np.array([np.inf]), 1, _FEW_INSTANCES, most, most)
        edges = cell_edges(extents.bounds.size, (density or _CELLS_PER_INSTANCE) * extents.count)
        # Where instances overlap, fine cells would only list each of them again.
        volume = extents.count * extents.length * extents.area / 9  # were they cubes
        if not density and volume.sum() > _OVERLAP * extents.bounds.size.prod():
            pairs = _PAIRS_IF_OVERLAPPING
            edges = np.maximum(edges, edges_for_pairs(extents.length, extents.area, pairs))
        return Plan(edges, 2, 32, most, most)

    def _cheapest_edges(self, extents: Extents, rays: Floats) -> Floats:
        """A random line meets a box in proportion to its surface, which gives both the cells that a
        ray steps through and the entries that it looks at."""
        tries = len(_TRIED_DENSITIES)
        size, count, length, area, rays = (
            each.repeat(tries, axis=0)
            for each in (extents.bounds.size, extents.count, extents.length, extents.area, rays)
        )
        cells = np.tile(_TRIED_DENSITIES, len(extents.count)) * count
        edges = cell_edges(size, cells)
        pairs = count * pairs_each(length, area, edges)
        entries = pairs * _half_surface(np.minimum(edges[:, None], size)) / _half_surface(size)
        steps = _mean_steps(size, edges)
        if self._costs is not _CPU_PACKETS:  # they will have empty boxes
            steps = np.minimum(steps, 0.5 * (steps + self._costs.leaping))
        tracing = steps + self._costs.entry * entries
        # The cells that a surface passes through get children if they hold too much of it.
        is_refined = pairs > 0.7 * self._costs.crowd * np.minimum(count * area / edges**2, cells)
        building = self._costs.cell * cells + self._costs.pair * (pairs + 3 * count * is_refined)
        costs = (rays * tracing + building).reshape(-1, tries)
        best: Floats = edges.reshape(-1, tries)[np.arange(len(costs)), costs.argmin(axis=1)]
        return best

    def has_outgrown(self, all_grids: Sequence[Grids], rays_then: float) -> bool:
        """Whether grids that were built coarse for a draft are worth building again for a final."""
        primitives = sum(int(grids.extents.count.sum()) for grids in all_grids)
        is_final = not self.settings.planned_rays
        return is_final and 16 * rays_then < primitives < self.rays

    def wanting_empty_boxes(self, grids: Grids, level: Level) -> list[int]:
        """The grids of a level that single rays have taken long enough to cross."""
        costs = self._costs
        large = np.flatnonzero(level.grids["cell_count"] > costs.leaping**3)
        if not len(large):
            return []
        walking = self.mix.scattered if self.has_packets else self.mix.all
        rays = grids.rays_seen * walking / len(large)
        candidates = level.grids[large]
        steps = _mean_steps(candidates["shape"][:, :3].astype(float), np.ones(len(candidates)))
        pays = (
            rays * (steps - costs.leaping)
            > costs.empty_boxes * candidates["cell_count"] + _LAUNCHES
        )
        return [int(number) for number in large[pays & (candidates["has_empty_boxes"] == 0)]]


def _most_pairs(count: float) -> int:
    return int(48 * count) + (1 << 20)


def _half_surface(size: Floats) -> Floats:
    x, y, z = size.T
    half: Floats = x * y + y * z + z * x
    return half


def _mean_steps(size: Floats, edges: Floats) -> Floats:
    """Of a random line through a box of cubic cells."""
    steps: Floats = np.maximum(size / edges[:, None], 1).prod(axis=1)
    return steps * _half_surface(np.minimum(edges[:, None], size)) / _half_surface(size)
