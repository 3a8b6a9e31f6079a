"""What AUTO chooses, by weighing a grid's build against the rays that will cross it.

No choice here changes a hit, only the time that it takes. Costs are in steps: the time that one ray
needs to cross one empty cell.
"""

from dataclasses import dataclass

import numpy as np

from ..scene import Settings
from .grid import Grids, Level, Plan
from .measure import Extents
from .resolution import Floats, cell_edges, edges_for_pairs, pairs_each

_FEW_TRIANGLES = 12  # get one cell
_FEW_INSTANCES = 8
_CELLS_PER_INSTANCE = 4
_BUILD_CELL, _BUILD_PAIR, _BUILD_DISTANCES = 0.7, 4.0, 150.0
_TRIED_DENSITIES = np.geomspace(0.005, 8, 20)
_RAYS_PER_PATH = {"WHITTED": 1, "PHYSICAL": 2, "FAST": 1.5}
_SCATTERED_RAYS = {"WHITTED": 0.05, "PHYSICAL": 1, "FAST": 0.5}
_BUILD_EMPTY_BOXES, _LAUNCHES = 10.0, 5e4
_CHILD_DENSITY = 0.5


@dataclass(frozen=True)
class _Costs:
    entry: float  # of looking at one entry of a cell
    crowd: int  # the most entries that are cheaper to look at than a child grid is to enter


# The CPU sifts a vector of entries at once. CUDA's costs are counts of instructions.
_CPU_PACKETS, _CPU_STREAMS, _CUDA = _Costs(0.2, 128), _Costs(0.4, 128), _Costs(0.7, 64)
_CPU_LEAPING, _CUDA_LEAPING = 20, 10  # the cost of crossing a grid by leaps, however large it is


@dataclass(frozen=True)
class Tuner:
    settings: Settings
    rays: float  # from the camera, in one frame
    has_packets: bool

    @property
    def _costs(self) -> _Costs:
        if not self.has_packets:
            return _CUDA
        return _CPU_PACKETS if self.settings.lighting == "WHITTED" else _CPU_STREAMS

    @property
    def final_scattered_rays(self) -> float:
        """0 in a viewport, where an edit must show at once, and for too few to matter."""
        rays = self.rays * _SCATTERED_RAYS[self.settings.lighting]
        return 0 if self.settings.planned_rays or rays < 1 << 17 else rays

    def plan_meshes(self, extents: Extents, shares: Floats) -> Plan:
        """`shares` says how many of the rays enter each."""
        density, crowd = self.settings.grid_density, self._costs.crowd
        count = extents.count.sum()
        if density:
            edges = cell_edges(extents.bounds.size, density * extents.count)
            return Plan(edges, density, max(crowd, int(64 / density)), _most_pairs(count))
        rays = self.rays * _RAYS_PER_PATH[self.settings.lighting] * shares
        most = min(int(6 * count + 4 * rays.sum()) + (1 << 20), _most_pairs(count))
        edges = np.where(
            extents.count > _FEW_TRIANGLES, self._cheapest_edges(extents, rays), np.inf
        )
        if len(edges) == 1:  # a build that turns out too large has to count again
            edges = np.maximum(
                edges, edges_for_pairs(extents.length, extents.area, 0.6 * most / count)
            )
        return Plan(edges, _CHILD_DENSITY, crowd, most)

    def plan_instances(self, extents: Extents) -> Plan:
        count = extents.count.sum()
        if count <= _FEW_INSTANCES:
            return Plan(np.array([np.inf]), 1, _FEW_INSTANCES, _most_pairs(count))
        cells = (self.settings.grid_density or _CELLS_PER_INSTANCE) * extents.count
        return Plan(cell_edges(extents.bounds.size, cells), 2, 32, _most_pairs(count))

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
        if self.has_packets and self.settings.lighting != "WHITTED":  # they will have empty boxes
            steps = np.minimum(steps, _CPU_LEAPING + 0.5 * (steps - _CPU_LEAPING))
        tracing = steps + self._costs.entry * entries
        # The cells that a surface passes through get children if they hold too much of it.
        is_refined = pairs > 0.7 * self._costs.crowd * np.minimum(count * area / edges**2, cells)
        building = _BUILD_CELL * cells + _BUILD_PAIR * (pairs + 3 * count * is_refined)
        costs = (rays * tracing + building).reshape(-1, tries)
        best: Floats = edges.reshape(-1, tries)[np.arange(len(costs)), costs.argmin(axis=1)]
        return best

    def wants_distances(self, grids: Grids) -> bool:
        """Once they have cost as much in steps as their distance fields would to build.

        The CPU has empty boxes instead.
        """
        roots = grids.levels[0].grids
        if self.has_packets or roots["cell_count"].max() < _CUDA_LEAPING**2:
            return False
        steps = _mean_steps(grids.extents.bounds.size, roots["cell_size"][:, :3].max(axis=1)).mean()
        return bool(grids.rays_seen * (steps - _CUDA_LEAPING) > _BUILD_DISTANCES * grids.cell_count)

    def wanting_empty_boxes(self, grids: Grids, level: Level) -> list[int]:
        """The grids of a level that scattered rays have taken long enough to cross."""
        large = np.flatnonzero(level.grids["cell_count"] > _CPU_LEAPING**3)
        if not self.has_packets or not len(large):
            return []
        rays = grids.rays_seen * _SCATTERED_RAYS[self.settings.lighting] / len(large)
        own = level.grids[large]
        steps = _mean_steps(own["shape"][:, :3].astype(float), np.ones(len(own)))
        pays = rays * (steps - _CPU_LEAPING) > _BUILD_EMPTY_BOXES * own["cell_count"] + _LAUNCHES
        return [int(number) for number in large[pays & (own["has_empty_boxes"] == 0)]]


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
