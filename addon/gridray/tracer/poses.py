"""A scene at any time while the shutter is open."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..scene import Discrete, Scene

Floats = NDArray[np.float64]


class _Paths:
    """Matrices between keys. Each turns at an even pace, while its stretch and position blend."""

    def __init__(self, keys: NDArray[Any]) -> None:
        """(keys, count, 4, 4), stored by columns."""
        self._keys = keys = np.nan_to_num(keys.astype(float), posinf=0, neginf=0)
        self._turning = np.flatnonzero((keys[:, :, :3] != keys[:1, :, :3]).any(axis=(0, 2, 3)))
        axes = keys[:, self._turning, :3, :3]
        left, _, right = np.linalg.svd(axes)
        self._turns = left @ right
        self._turns *= np.sign(np.linalg.det(self._turns))[..., None, None]
        self._stretches = axes @ self._turns.swapaxes(2, 3)
        steps = self._turns[:-1].swapaxes(2, 3) @ self._turns[1:]
        skew = (steps - steps.swapaxes(2, 3)) / 2
        sines = np.linalg.norm(skew, axis=(2, 3), keepdims=True) / 2**0.5
        cosines = (np.trace(steps, axis1=2, axis2=3)[..., None, None] - 1) / 2
        self._angles, self._generators = np.arctan2(sines, cosines), skew / sines.clip(1e-30)

    def at(self, key: int, share: float) -> Floats:
        made: Floats = _blend(self._keys, key, share)
        angle, generator = self._angles[key] * share, self._generators[key]
        step = np.eye(3) + np.sin(angle) * generator + (1 - np.cos(angle)) * generator @ generator
        made[self._turning, :3, :3] = _blend(self._stretches, key, share) @ self._turns[key] @ step
        return made


def _blend(keys: NDArray[Any], key: int, share: float) -> NDArray[Any]:
    blended: NDArray[Any] = keys[key] + (keys[key + 1] - keys[key]) * keys.dtype.type(share)
    return blended


def _between(keys: int, time: float) -> tuple[int, float]:
    key = min(int(time * (keys - 1)), keys - 2)
    return key, time * (keys - 1) - key


def is_blurred(scene: Scene) -> bool:
    moves = scene.camera_motion or any(group.motion for group in scene.instances)
    return bool(scene.shutter and moves)


class Poses:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        keys = [group.motion.matrices for group in scene.instances if group.motion]
        self._key_count = len(keys[0]) if keys else 0
        self._instances = _Paths(np.concatenate(keys, axis=1)) if keys else None
        self._camera = None
        if motion := scene.camera_motion:
            self._camera = _Paths((motion.moves @ scene.camera.matrix).swapaxes(1, 2)[:, None])

    def at(self, time: float) -> Scene:
        """From 0 at the first key to 1 at the last. What rests is the same object at all times."""
        scene = self._scene
        if self._camera and (motion := scene.camera_motion):
            moment = _between(len(motion.zooms), time)
            window = tuple(np.multiply(scene.camera.window, _blend(motion.zooms, *moment)).tolist())
            camera = replace(scene.camera, matrix=self._camera.at(*moment)[0].T, window=window)
            scene = replace(scene, camera=camera)
        if not self._instances:
            return scene
        moment = _between(self._key_count, time)
        matrices, first = self._instances.at(*moment).astype(np.float32), 0
        groups, shapes = list(scene.instances), dict[object, Discrete]()
        for number, group in enumerate(groups):
            if not group.motion:
                continue
            shape, count = group.mesh, len(group.matrices)
            if group.motion.positions is not None and isinstance(shape, Discrete):
                if shape not in shapes:
                    shapes[shape] = replace(
                        shape, positions=_blend(group.motion.positions, *moment)
                    )
                shape = shapes[shape]
            if group.motion.flows:
                materials = [each.with_parameters((time - 0.5,)) for each in group.materials]
                group = replace(group, materials=materials)
            groups[number] = replace(group, mesh=shape, matrices=matrices[first : first + count])
            first += count
        return replace(scene, instances=groups)
