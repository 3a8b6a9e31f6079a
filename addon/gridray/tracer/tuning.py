"""What AUTO chooses. No choice here changes a hit, only the time that it takes."""

import os

import numpy as np

from ..scene import Settings
from .grid import Extent, Grid, Plan
from .resolution import cell_edges

def _e(n, d): return float(os.environ.get(n, d))

_FEW_TRIANGLES = 12
_FEW_INSTANCES = 8


def _edge(extent: Extent, density: float) -> float:
    return float(cell_edges(extent.bounds.size, np.array([density * extent.count]))[0])


def plan_mesh(extent: Extent, settings: Settings) -> Plan:
    if settings.grid_density:
        return Plan(_edge(extent, settings.grid_density), settings.grid_density, 256)
    if extent.count <= _FEW_TRIANGLES:
        return Plan(np.inf, 1, _FEW_TRIANGLES)
    edge = max(_edge(extent, _e("K", 0.5)), _e("C", 3) * float(np.median(extent.mean_size)))
    edge = min(edge, _edge(extent, _e("KMIN", 0.2)))
    return Plan(edge, _e("CK", 0.5), int(_e("CROWD", 256)))


def plan_instances(extent: Extent, settings: Settings) -> Plan:
    if extent.count <= _FEW_INSTANCES:
        return Plan(np.inf, 1, _FEW_INSTANCES)
    return Plan(_edge(extent, settings.grid_density or _e("IK", 4)), 2, 32)


def wants_distances(grid: Grid, rays: float) -> bool:
    return grid.cell_count > 512 and rays > _e("F", 1e9) * grid.cell_count
