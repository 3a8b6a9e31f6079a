"""What the kernels must be told of a scene's volumes."""

from bisect import bisect_left
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Device
from ...layout import constant, record, struct
from ...scene import Instances, Material, Mesh
from ..accel.structure import Accel

_FAR = 3e38
_STEPS_ACROSS = 10  # steps across an object with a textured volume, at a step rate of 1
_MOST_STEPS_ACROSS = 200  # and once they are refined
_ASKEW = np.array([0.137, 0.219, 0.966])  # a ray that runs along no edge of a usual mesh


class Media:
    """The numbers of `kernels/volume/inside.h`."""

    def __init__(self, device: Device, instances: list[int]) -> None:
        """`instances` has the instance of each number, from 0 on."""
        self._device, self._instances, count = device, instances, len(instances) - 1
        self._bits = max(count.bit_length(), 1)
        self._in_a_word = 31 // self._bits
        self.most = min(count, self._in_a_word * constant("INSIDE_WORDS"), constant("MOST_MEDIA"))
        self._table = device.upload(np.array(instances, np.int32))
        self._has_overflowed = device.zeros(1, np.int32)
        self.record = record(
            "MediaNumbers",
            instances=self._table, has_overflowed=self._has_overflowed, bits=self._bits, fields=self.most,
        )  # fmt: skip

    def words_for(self, instances: list[int]) -> list[int]:
        """The list of a ray that is in these instances."""
        words = [0] * constant("INSIDE_WORDS")
        for field, instance in enumerate(instances[: self.most]):
            word, place = divmod(field, self._in_a_word)
            words[word] |= bisect_left(self._instances, instance, 1) << place * self._bits
        return words

    def take_overflow(self) -> bool:
        """Whether some ray was in too many volumes, since the last call."""
        has_overflowed = bool(self._device.read_int(self._has_overflowed))
        self._device.clear(self._has_overflowed)
        return has_overflowed


def step_of(material: Material, size: float, rate: float) -> float:
    """The step between the samples along a ray, in an object of that mean size."""
    if not material.volume_varies:
        return _FAR
    step = (material.volume_step or size / _STEPS_ACROSS) * material.volume_step_rate * rate
    return max(step, 1e-6)


def procedural_volumes(accel: Accel, slots: NDArray[Any]) -> NDArray[Any]:
    """List the volumes whose steps can be refined. Voxels need no step below their own size."""
    found, first_instance, first_slot = [], 0, 0
    for group in accel.groups:
        of_group = slots[first_slot : first_slot + len(group.materials)]
        if (of_group["bounds"] != constant("BOUNDS_NOTHING")).any():
            slot = int(of_group["volume_slot"][0])
            material = group.materials[slot - first_slot]
            if material.volume_varies and not material.volume_step and len(group.matrices):
                bounds = accel.built(group.mesh).record
                low, high = (bounds[name].reshape(-1)[:3] for name in ("low", "high"))
                longest = float(slots["volume_step"][slot])
                shortest = np.clip((high - low).mean() / _MOST_STEPS_ACROSS, 1e-6, longest)
                found.append((first_instance, slot, low, high - low, shortest, longest))
        first_instance += len(group.matrices)
        first_slot += len(group.materials)
    return np.array(found, struct("ProceduralVolume"))


def volumes_around(accel: Accel, point: NDArray[np.float64]) -> list[int]:
    """List the instances whose volume holds a point."""
    found, first = [], 0
    for group in accel.groups:
        if isinstance(group.mesh, Mesh) and any(each.volume for each in group.materials):
            found += [first + number for number in _containing(accel, group, group.mesh, point)]
        first += len(group.matrices)
    return found


def _containing(
    accel: Accel, group: Instances, mesh: Mesh, point: NDArray[np.float64]
) -> list[int]:
    """The instances in which a ray from the point first meets a back face."""
    geometry = accel.geometries[mesh]
    matrices = np.nan_to_num(group.matrices.astype(float), posinf=0, neginf=0)
    sound = np.flatnonzero(np.linalg.det(matrices[:, :3, :3]))
    local = ((point - matrices[sound, 3:, :3]) @ np.linalg.inv(matrices[sound, :3, :3]))[:, 0]
    within = ((geometry.extent[:3] < local) & (local < geometry.extent[3:6])).all(axis=1)
    if not within.any():
        return []
    primitives = slice(geometry.first("PRIMITIVE"), geometry.first("PRIMITIVE", after=1))
    triangles = geometry.pack.host_indices[primitives]
    triangles = triangles[triangles["face"] >= 0]
    a, b, c = (mesh.positions[triangles[n] - geometry.first("POINT")].astype(float) for n in "abc")
    normals, found = np.cross(b - a, c - a), []
    facing = normals @ _ASKEW
    for number, start in zip(sound[within], local[within], strict=True):
        sides = [
            np.cross(p - start, q - start) @ _ASKEW * facing for p, q in ((a, b), (b, c), (c, a))
        ]
        distances = ((a - start) * normals).sum(axis=1) / np.where(facing, facing, np.inf)
        met = np.flatnonzero((np.min(sides, axis=0) >= 0) & (distances > 0))
        if len(met) and facing[met[distances[met].argmin()]] > 0:
            found.append(int(number))
    return found
