"""Camera and distance culling, by Cycles' tests of an instance's bounding box."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..scene import Camera, Instances, Scene
from ..scene.culling import Culling

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_CHUNK = 1 << 14  # instances that are tested together


class Culler:
    """A group stays the same object for as long as the same instances of it are left."""

    def __init__(self) -> None:
        self._groups: dict[tuple[Instances, bytes], Instances] = {}

    def apply(self, scene: Scene) -> Scene:
        old, self._groups = self._groups, {}
        if scene.camera.panorama or not any(group.culling for group in scene.instances):
            return scene
        groups = []
        for group in scene.instances:
            is_kept = (
                _is_kept(group.culling, group.matrices, scene.camera) if group.culling else None
            )
            if is_kept is None or is_kept.all():
                groups.append(group)
            elif is_kept.any():
                key = (group, is_kept.tobytes())
                self._groups[key] = old.get(key) or _some_of(group, is_kept)
                groups.append(self._groups[key])
        return replace(scene, instances=groups)


def _is_kept(culling: Culling, matrices: NDArray[np.float32], camera: Camera) -> Mask:
    is_kept = np.zeros(len(matrices), bool)
    for first in range(0, len(matrices), _CHUNK):
        part = slice(first, first + _CHUNK)
        with np.errstate(all="ignore"):
            placed = culling.corners @ matrices[part, :3, :3] + matrices[part, 3:, :3]
            corners = placed - camera.matrix[:3, 3]
            if culling.margin is not None:
                is_kept[part] |= _is_in_view(corners, camera, culling.margin)
            if culling.distance is not None:
                nearest = np.clip(0, corners.min(axis=1), corners.max(axis=1))
                is_kept[part] |= np.linalg.norm(nearest, axis=1) <= culling.distance
    return is_kept


def _is_in_view(corners: Floats, camera: Camera, margin: float) -> Mask:
    """`corners` is (instances, 8, 3), from the camera's position along the scene's axes."""
    seen = corners @ (camera.matrix[:3, :3] / np.linalg.norm(camera.matrix[:3, :3], axis=0))
    (near, far), (left, right, bottom, top) = camera.clip, camera.window
    across, ahead = seen[..., :2], -seen[..., 2:]
    # The margin applies to the depth in clip space as well.
    if camera.orthographic:
        depth = ahead / (far - near or 1)
    else:
        across, depth = across / ahead, (ahead - near) * far / (far - near or 1)
    places = (across - (left, bottom)) / (right - left, top - bottom)
    places = np.where(depth < 0, 1 - places, places)
    is_beside = (places.min(axis=1) >= 1 + margin) | (places.max(axis=1) <= -margin)
    return np.asarray((depth >= -margin).any(axis=(1, 2)) & ~is_beside.any(axis=1))


def _some_of(group: Instances, is_kept: Mask) -> Instances:
    attributes = {
        name: replace(each, values=each.values[is_kept]) if each.domain == "INSTANCE" else each
        for name, each in group.attributes.items()
    }
    motion = group.motion and replace(group.motion, matrices=group.motion.matrices[:, is_kept])
    ids = None if group.ids is None else group.ids[is_kept]
    return replace(
        group, matrices=group.matrices[is_kept], attributes=attributes, motion=motion, ids=ids
    )
