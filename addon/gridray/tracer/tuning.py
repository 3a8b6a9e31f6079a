"""What AUTO chooses, by weighing a grid's build against the rays that will cross it.

No choice here changes a hit, only the time that it takes. Costs are in steps: the time that one ray
needs to cross one empty cell.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..scene import Settings
from .grid import Extent, Grid, Plan
from .resolution import Floats, cell_edges

_FEW_TRIANGLES = 12  # get one cell
_FEW_INSTANCES = 8
_CELLS_PER_INSTANCE = 4
_MOST_CELLS_PER_TRIANGLE = 8
_BUILD_CELL, _BUILD_PAIR, _BUILD_DISTANCES = 0.7, 4.0, 150.0
_TRIED_DENSITIES = np.geomspace(0.02, _MOST_CELLS_PER_TRIANGLE, 16)


@dataclass(frozen=True)
class _Costs:
    entry: float  # of looking at one entry of a cell
    leaping: float  # of crossing a grid by leaps, however large it is
    crowd: int  # the most entries that are cheaper to look at than a child grid is to enter


# The CPU sifts a vector of entries at once and steps a vector of rays at once, so leaps gain late.
# CUDA's costs are counts of instructions, not measurements.
_CPU, _CUDA = _Costs(0.15, 120, 192), _Costs(0.7, 10, 64)


@dataclass(frozen=True)
class Tuner:
    settings: Settings
    rays: float  # from the camera, in one frame
    has_packets: bool

    @property
    def _costs(self) -> _Costs:
        return _CPU if self.has_packets else _CUDA

    def plan_mesh(self, extent: Extent) -> Plan:
        density, crowd = self.settings.grid_density, self._costs.crowd
        if density:
            return Plan(_edge(extent, density), density, max(crowd, int(64 / density)))
        if extent.count <= _FEW_TRIANGLES:
            return Plan(math.inf, 1, _FEW_TRIANGLES)
        return Plan(self._cheapest_edge(extent), 0.5, crowd)

    def plan_instances(self, extent: Extent) -> Plan:
        if extent.count <= _FEW_INSTANCES:
            return Plan(math.inf, 1, _FEW_INSTANCES)
        return Plan(_edge(extent, self.settings.grid_density or _CELLS_PER_INSTANCE), 2, 32)

    def _cheapest_edge(self, extent: Extent) -> float:
        """A random line meets a box in proportion to its surface, which gives both the cells that a
        ray steps through and the entries that it looks at."""
        size = extent.bounds.size
        cells = _TRIED_DENSITIES * extent.count
        edges = cell_edges(size.repeat(len(cells), axis=0), cells)
        spans = np.minimum(extent.mean_size + edges[:, None], size)  # of a triangle's cells
        entries = extent.count * _half_surface(spans) / _half_surface(size)
        pairs = extent.count * (spans / np.minimum(edges[:, None], size)).prod(axis=1)
        tracing = _mean_steps(size, edges) + self._costs.entry * entries
        return float(
            edges[np.argmin(self.rays * tracing + _BUILD_CELL * cells + _BUILD_PAIR * pairs)]
        )

    def wants_distances(self, grid: Grid, rays_so_far: float) -> bool:
        """Once a grid has cost as much in steps as its distance field would to build.

        `rays_so_far` counts the camera rays of all frames that have used it, this one included.
        """
        root = grid.levels[0].grids[0]
        cells = int(root["cell_count"])
        if cells < self._costs.leaping**2:
            return False
        steps = _mean_steps(grid.extent.bounds.size, root["cell_size"][:3].max(keepdims=True))[0]
        # Packets take no leaps, and most of WHITTED's rays travel in packets.
        single = 0.2 if self.has_packets and self.settings.lighting == "WHITTED" else 1.0
        gain = rays_so_far * single * (steps - self._costs.leaping)
        return bool(gain > _BUILD_DISTANCES * grid.cell_count)


def _edge(extent: Extent, density: float) -> float:
    return float(cell_edges(extent.bounds.size, np.array([density * extent.count]))[0])


def _half_surface(size: Floats) -> Floats:
    x, y, z = size.T
    half: Floats = x * y + y * z + z * x
    return half


def _mean_steps(size: Floats, edges: Floats) -> Floats:
    """Of a random line through a box of cubic cells."""
    steps: Floats = np.maximum(size / edges[:, None], 1).prod(axis=1)
    return steps * _half_surface(np.minimum(edges[:, None], size)) / _half_surface(size)
