"""The resting or the moving instances of a frame. A slice of motion blur places only the second anew."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...layout import constant
from ...scene import Camera, Discrete, Instances, Shape
from ..geometry.packs import Geometry
from ..grids.measure import Extents
from ..grids.tuning import Tuner
from .merged import choose_merged
from .placement import Placement

_NO_EXTENT = np.zeros(10)


def deforms(group: Instances) -> bool:
    return bool(group.motion and group.motion.positions is not None)


class Numbering:
    """Each group's first instance and first material slot."""

    def __init__(self, groups: Sequence[Instances]) -> None:
        self.counts = np.array([len(group.matrices) for group in groups], np.int64)
        self.slot_counts = np.array([len(group.materials) for group in groups], np.int64)
        self.firsts = self.counts.cumsum() - self.counts
        self.first_slots = self.slot_counts.cumsum() - self.slot_counts


class Part:
    def __init__(
        self,
        all_groups: Sequence[Instances],
        numbers: list[int],
        numbering: Numbering,
        geometries: Mapping[Discrete, Geometry],
        origin: NDArray[np.float64],
        tuner: Tuner,
        camera: Camera | None,
        slices: int,
    ) -> None:
        """It has the groups of these `numbers`, and at least one."""
        self._numbers, self._numbering = numbers, numbering
        groups = [all_groups[number] for number in numbers]
        rows = [
            geometries[g.mesh].extent if isinstance(g.mesh, Discrete) else _NO_EXTENT
            for g in groups
        ]
        self.placement = Placement(groups, Extents.of(rows), origin, numbering.firsts[numbers])
        self.flags = int(np.bitwise_or.reduce(self.placement.flags))
        self.chosen = choose_merged(self.placement, tuner.final_scattered_rays)
        # Of the rays, for each shape that needs a grid of its own.
        self.shares: dict[Any, float] = defaultdict(float)
        self._find_shares(camera, slices)

    def _find_shares(self, camera: Camera | None, slices: int) -> None:
        placement = self.placement
        alone = np.setdiff1d(np.flatnonzero(placement.extents.count), self.chosen[0])
        shares = placement.ray_shares(alone, camera) if len(alone) else ()
        for number, share in zip(alone, shares, strict=True):
            group = placement.groups[number]
            self.shares[group.mesh] += share / (slices if deforms(group) else 1)

    def place(
        self, device: Device, shape_numbers: Mapping[Shape, int], buffers: dict[str, Buffer | None]
    ) -> None:
        """Write its instances and their boxes into the frame's `buffers`."""
        placement, numbering = self.placement, self._numbering
        rows = np.column_stack([
            [shape_numbers[group.mesh] for group in placement.groups],
            numbering.first_slots[self._numbers], numbering.slot_counts[self._numbers], placement.flags,
        ])  # fmt: skip
        rows[self.chosen[0], 3] |= constant("INSTANCE_MERGED")
        placements = device.upload(rows.astype(np.int32).repeat(placement.counts, axis=0))
        numbers = device.upload(placement.numbers_of(np.arange(len(rows))).astype(np.int32))
        matrices = device.upload(placement.matrices)
        device.launch(
            "place_instances", numbers.count,
            matrices=matrices, placements=placements, numbers=numbers, origin=placement.origin, **buffers,
        )  # fmt: skip
