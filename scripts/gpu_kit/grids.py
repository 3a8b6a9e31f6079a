"""The papers' tables: the time to build a grid, and the speed of each traversal."""

from collections.abc import Iterator
from functools import partial
from typing import get_args

from benchmarks import scenes
from benchmarks.rays import build_seconds, built_accel, primary_rays, seconds
from benchmarks.tables import Row
from gridray.device import CpuDevice, Device
from gridray.scene import Settings
from gridray.scene.settings import Traversal
from gridray.tracer.accel.query import RayQuery
from gridray.tracer.accel.structure import Accel

from .timing import median_seconds
from .work import Work


def builds(device: Device, work: Work) -> Iterator[Row]:
    """Random triangles that all move, as in Ivson's table 1: from positions on the host to a grid."""
    for count in work.triangle_counts:
        mesh = scenes.soup_mesh(count, 50 * max(count / 500_000, 1) ** (1 / 3))
        ours, theirs = (
            median_seconds(partial(build_seconds, each, mesh, Accel(each)), work.repeats)
            for each in (device, CpuDevice())
        )
        yield {"triangles": count, "ms": 1e3 * ours, "CPU ms": 1e3 * theirs, "ratio": theirs / ours}


def _trace_seconds(query: RayQuery, accel: Accel) -> float:
    query.rewind()
    return seconds(partial(query.trace, accel))


def traversals(device: Device, work: Work) -> Iterator[Row]:
    """Millions of primary rays a second in grids of 128³ cells, on scenes like Es and Isler's."""
    side = -(-work.size[0] // 8) * 8
    across = min(side, 128)
    for make in scenes.SPARSE[: work.repeats + 1]:
        shot = make()
        query, row = RayQuery(device, *primary_rays(shot.camera((side, side)))), {}
        density = across**3 / shot.parts[0].mesh.faces.triangle_count
        for traversal in get_args(Traversal)[1:]:
            settings = Settings.raw(traversal=traversal, grid_density=density)
            trace = partial(_trace_seconds, query, built_accel(device, shot.instances(), settings))
            row[traversal] = side * side / median_seconds(trace, work.repeats) / 1e6
        yield {"scene": make.__name__, **row}
