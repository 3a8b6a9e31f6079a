"""What the kernels must be told of a scene's volumes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...layout import constant, struct
from ...scene import Instances, Material, Mesh
from ..accel.structure import Accel

_FAR = 3e38
_STEPS_ACROSS = 10  # steps across an object with a textured volume, at a step rate of 1
_MOST_STEPS_ACROSS = 200  # and once they are refined
_ASKEW = np.array([0.137, 0.219, 0.966])  # a ray that runs along no edge of a usual mesh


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
    """List the instances whose volume holds a point, padded to the length of a path's list."""
    found, first = [], 0
    for group in accel.groups:
        if isinstance(group.mesh, Mesh) and any(each.volume for each in group.materials):
            found += [first + number for number in _containing(accel, group, group.mesh, point)]
        first += len(group.matrices)
    most = constant("MOST_MEDIA")
    return (found + [constant("NOTHING")] * most)[:most]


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
