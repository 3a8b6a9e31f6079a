"""Where a frame's camera and instances are, and how they are found again in another frame."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...layout import constant, record
from ...scene import Camera, Discrete, Instances
from ...scene.ids import rows_among
from ..camera import pack_camera


class Pose:
    def __init__(self, device: Device, camera: Camera, groups: Sequence[Instances]) -> None:
        self._device, self.camera, self.groups = device, camera, groups
        counts = np.array([len(group.matrices) for group in groups], int)
        keys = [n if group.key is None else group.key for n, group in enumerate(groups)]
        self._firsts, self._count = (counts.cumsum() - counts).tolist(), int(counts.sum())
        self._keys: list[Hashable] = keys
        self._numbers = {key: number for number, key in enumerate(keys)}
        self._positions: dict[Discrete, Buffer] = {}

    @cached_property
    def _matrices(self) -> Buffer | None:
        matrices = [group.matrices for group in self.groups]
        return self._device.upload(np.concatenate(matrices, dtype=np.float32)) if matrices else None

    def record(self, origin: NDArray[np.float64], positions: Buffer | None) -> NDArray[Any]:
        region = self.camera.rendered
        return record(
            "FramePose",
            camera=pack_camera(self.camera, origin), matrices=self._matrices, positions=positions,
            first_x=region.x, first_y=region.y,
        )  # fmt: skip

    def instances_in(self, other: "Pose") -> NDArray[np.int32] | None:
        """The number that each instance has there, or None if all keep theirs."""
        if self._keys == other._keys and all(map(_have_same_ids, self.groups, other.groups)):
            return None
        numbers = np.full(self._count, constant("NOTHING"), np.int32)
        for key, group, first in zip(self._keys, self.groups, self._firsts, strict=True):
            if (number := other._numbers.get(key)) is not None:
                rows = rows_among(_ids_of(group), _ids_of(other.groups[number]))
                part = numbers[first : first + len(rows)]
                part[rows >= 0] = rows[rows >= 0] + other._firsts[number]
        return numbers

    def positions_in(self, other: "Pose") -> NDArray[np.uint64]:
        """For each group that deforms, the addresses of its vertices here and there; otherwise 0."""
        addresses = np.zeros((len(self.groups), 2), np.uint64)
        for row, (key, group) in enumerate(zip(self._keys, self.groups, strict=True)):
            number = other._numbers.get(key)
            now, then = group.mesh, group.mesh if number is None else other.groups[number].mesh
            if now is then or not (isinstance(now, Discrete) and isinstance(then, Discrete)):
                continue
            if now.positions.shape == then.positions.shape:
                addresses[row] = self._address_of(now), other._address_of(then)
        return addresses

    def _address_of(self, shape: Discrete) -> int:
        if shape not in self._positions:
            self._positions[shape] = self._device.upload(shape.positions)
        return self._positions[shape].address


def _ids_of(group: Instances) -> NDArray[np.int32]:
    if group.ids is not None:
        return group.ids
    return np.arange(len(group.matrices), dtype=np.int32)[:, None]


def _have_same_ids(one: Instances, other: Instances) -> bool:
    if one.ids is None or other.ids is None:
        return len(one.matrices) == len(other.matrices)
    return np.array_equal(one.ids, other.ids)
