"""Where everything is in the frames before and after, for the Vector pass."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...layout import struct
from ...scene import Discrete, Scene
from ..accel.structure import Accel
from ..camera import pack_camera


class Neighbours:
    """The two neighbouring frames, which are the first and the last key of the scene's motion."""

    def __init__(
        self, device: Device, scene: Scene, accel: Accel, origin: NDArray[np.float64]
    ) -> None:
        self._kept: list[Buffer] = []
        self.records: NDArray[Any] = np.zeros(2, struct("Neighbour"))
        if not accel.groups or scene.shutter:
            return
        for record, key in zip(self.records, (0, -1), strict=True):
            camera, shifts = scene.camera, []
            if motion := scene.camera_motion:
                window = tuple(np.multiply(camera.window, motion.zooms[key]).tolist())
                camera = replace(camera, matrix=motion.moves[key] @ camera.matrix, window=window)
            matrices = np.concatenate(
                [g.motion.matrices[key] if g.motion else g.matrices for g in accel.groups],
                dtype=np.float32,
            )
            matrices[:, 3, :3] -= origin
            for group in accel.groups:
                address, keys = 0, group.motion.positions if group.motion else None
                if keys is not None and isinstance(group.mesh, Discrete):
                    self._kept.append(uploaded := device.upload(keys[key] - group.mesh.positions))
                    address = uploaded.address - 12 * accel.geometries[group.mesh].first("POINT")
                shifts += [address] * len(group.materials)
            self._kept += (
                tables := [device.upload(a) for a in (matrices, np.array(shifts, np.uint64))]
            )
            record["camera"] = pack_camera(camera, origin)[0]
            record["matrices"], record["shifts"] = (table.address for table in tables)
