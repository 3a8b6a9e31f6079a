"""The faces of several meshes on the device, joined as if they were one mesh's."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...layout import struct
from ...scene import Faces


def firsts_of(counts: Sequence[int]) -> NDArray[np.int32]:
    """Where each of some runs starts, and where the last one ends."""
    return np.cumsum([0, *counts], dtype=np.int32)


def joined(arrays: Sequence[NDArray[Any]], shifts: NDArray[np.int32] | None = None) -> NDArray[Any]:
    """Concatenate arrays, adding each one's shift, which is 0 for the first. One array is not
    copied."""
    if len(arrays) == 1:
        return arrays[0]
    whole: NDArray[Any] = np.concatenate(arrays)
    if shifts is not None:
        whole.T[...] += shifts[: len(arrays)].repeat([len(each) for each in arrays])
    return whole


class Topology:
    """The faces of a pack of meshes, kept for as long as those meshes deform together."""

    def __init__(self, device: Device, parts: Sequence[Faces]) -> None:
        self._device = device
        self.first_vertices = firsts_of([faces.vertex_count for faces in parts])
        self.first_corners = firsts_of([len(faces.corner_vertices) for faces in parts])
        self.first_faces = firsts_of([faces.count for faces in parts])
        self.first_triangles = self.first_corners - 2 * self.first_faces
        corners = joined([faces.corner_vertices for faces in parts], self.first_vertices)
        starts = [*(faces.starts[:-1] for faces in parts[:-1]), parts[-1].starts]
        self.corner_vertices = device.upload(corners)
        self.starts = device.upload(joined(starts, self.first_corners))
        self.face_count = self.starts.count - 1

    @cached_property
    def wedges(self) -> tuple[Buffer, Buffer]:
        """Where each vertex's wedges start, and the wedges."""
        device, count = self._device, self.corner_vertices.count
        numbers = device.empty(count, struct("Corner"))
        device.launch("number_corners", self.face_count, face_starts=self.starts, corners=numbers)
        starts, corners = device.group_by_key(
            self.corner_vertices, numbers, int(self.first_vertices[-1])
        )
        del numbers
        wedges = device.empty(count, struct("Wedge"))
        device.launch(
            "list_wedges", count,
            corner_vertices=self.corner_vertices, face_starts=self.starts, corners=corners, wedges=wedges,
        )  # fmt: skip
        return starts, wedges
