"""The distance fields of Es and Isler. `kernels/grid/distances.h` gives their formats."""

import numpy as np

from ...device import Buffer, Device
from ...layout import constant
from .build import Grids, Level


def add_distances(device: Device, grids: Grids, traversal: str) -> None:
    """Have every ray cross these grids, and their children, by "PC", "ACD" or "EACD"."""
    build = {"PC": _proximity_clouds, "ACD": _empty_cubes, "EACD": _empty_boxes}[traversal]
    for level in grids.levels:
        level.distances = build(device, level)
        level.grids["distances"] = level.distances.address
        level.grids["traversal"] = constant(f"TRAVERSAL_{traversal}")
        device.write(level.buffer, level.grids)


def add_empty_boxes(device: Device, level: Level, number: int) -> None:
    """Let rays leap through one grid; see `kernels/grid/empty_boxes.h`."""
    shape = level.grids["shape"][number, :3].astype(np.int64)
    sums = device.empty(int((shape + 1).prod()), np.int32)
    grid = level.buffer.part(number, 1)
    shared = {"grid": grid, "hulls": level.hulls, "sums": sums}
    for axis in range(3):
        device.launch("sum_full_cells", sums.count // int(shape[axis] + 1), axis=axis, **shared)
    device.launch("expand_empty_cells", int(((shape + 1) // 2).prod()), **shared)
    level.grids["has_empty_boxes"][number] = True
    device.write(grid, level.grids[number : number + 1])


def _seed(device: Device, level: Level, empty: int) -> Buffer:
    seeded = device.empty(level.cell_count, np.uint8)
    device.launch(
        "seed_distances", seeded.count, starts=level.starts, distances=seeded, empty=empty
    )
    return seeded


def _sweep(
    device: Device,
    kernel: str,
    level: Level,
    before: Buffer,
    axis: int,
    octant: int = 0,
    into: Buffer | None = None,
) -> Buffer:
    after = into or device.empty(before.count, np.uint8)
    device.launch(
        kernel,
        before.count,
        level=level.record,
        before=before,
        after=after,
        axis=axis,
        octant=octant,
    )
    return after


def _proximity_clouds(device: Device, level: Level) -> Buffer:
    distances = _seed(device, level, constant("FARTHEST_CLOUD"))
    for axis in range(3):
        distances = _sweep(device, "sweep_clouds", level, distances, axis)
    return distances


class _Cubes:
    """Empty runs, squares and cubes. Octants that agree on two axes share their squares."""

    def __init__(self, device: Device, level: Level) -> None:
        self._device, self._level = device, level
        self._made: dict[tuple[tuple[int, ...], int], Buffer] = {
            ((), 0): _seed(device, level, constant("LONGEST_LEAP"))
        }

    def over(self, axes: tuple[int, ...], octant: int, into: Buffer | None = None) -> Buffer:
        key = (axes, octant & sum(1 << axis for axis in axes))
        if key in self._made:
            return self._made[key]
        before = self.over(axes[:-1], octant)
        made = _sweep(self._device, "sweep_cubes", self._level, before, axes[-1], octant, into)
        if len(axes) < 3:
            self._made[key] = made
        return made


def _empty_cubes(device: Device, level: Level) -> Buffer:
    cubes, size = _Cubes(device, level), level.cell_count
    field = device.empty(8 * size, np.uint8)
    for octant in range(8):
        cubes.over((0, 1, 2), octant, into=field.part(octant * size, size))
    return field


def _empty_boxes(device: Device, level: Level) -> Buffer:
    cubes, size = _Cubes(device, level), level.cell_count
    field = device.empty(8 * size, np.uint16)
    for octant in range(8):
        edges = cubes.over((0, 1, 2), octant)
        squares = [cubes.over(axes, octant).address for axes in ((1, 2), (0, 2), (0, 1))]
        device.launch(
            "extend_cubes", size,
            level=level.record, cubes=edges, squares=squares,
            boxes=field.part(octant * size, size), octant=octant,
        )  # fmt: skip
    return field
