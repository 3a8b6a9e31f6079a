"""One model on a device, for queries of signs, edge crossings and rays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device import Device
from ..scene import Implicit, Instances, Material, Settings
from ..scene.expression import Value
from ..scene.models.model import Model
from ..tracer.accel.query import RayQuery
from ..tracer.accel.structure import Accel
from ..tracer.procedurals.implicit import Models

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Lattice:
    first: Floats
    spacing: Floats
    counts: tuple[int, int, int]  # of points along x, y and z

    @property
    def strides(self) -> Indices:
        return np.array([1, self.counts[0], self.counts[0] * self.counts[1]])

    def steps_to(self, numbers: Indices) -> Indices:
        return np.column_stack(np.unravel_index(numbers, self.counts[::-1])[::-1])


class Solid:
    def __init__(self, device: Device, shape: Implicit) -> None:
        self._device, self._accel = device, Accel(device)
        self._shape = shape = replace(shape, roots="INTERVALS")
        self._accel.update([Instances.placed(shape, Material())], np.zeros(3), Settings())
        self._geometry = geometry = self._accel.procedurals[shape].record
        self.is_empty = not geometry["procedural"]  # if false, it may still prove empty
        self.box: Floats = np.array([geometry[end][0, :3] for end in ("low", "high")], float)

    def _arguments(self, lattice: Lattice) -> dict[str, Any]:
        return {
            "geometry": self._geometry, "first": lattice.first, "spacing": lattice.spacing,
            "columns": lattice.counts[0], "rows": lattice.counts[1],
        }  # fmt: skip

    def signs(self, lattice: Lattice) -> NDArray[np.uint8]:
        """1 for each point that is inside, x fastest."""
        inside = self._device.empty(int(np.prod(lattice.counts)), np.uint8)
        self._device.launch(
            "sample_lattice", inside.count, inside=inside, **self._arguments(lattice)
        )
        return self._device.download(inside)

    def crossings(self, lattice: Lattice, edges: Indices) -> tuple[Floats, Floats]:
        """Return each edge's crossing and outward normal. `kernels/implicit/lattice.h` numbers the
        edges."""
        given = self._device.upload(edges.astype(np.int32))
        found = self._device.empty(6 * len(edges), np.float32)
        self._device.launch(
            "find_crossings", len(edges), edges=given, crossings=found, **self._arguments(lattice)
        )
        places, normals = (
            self._device.download(found).reshape(-1, 2, 3).astype(float).swapaxes(0, 1)
        )
        return places, np.nan_to_num(normals)

    def hits(
        self, origins: Floats, directions: Floats, tmax: float = 3e38
    ) -> tuple[Floats, Floats]:
        """Each ray's distance, which is infinite for a miss, and the outward normal there."""
        query = RayQuery(self._device, origins, directions, tmax)
        query.trace(self._accel)
        found = query.hits()
        across = np.nan_to_num(found.folded_normal.astype(float))
        up = 1 - abs(across).sum(axis=1, keepdims=True)
        across = np.where(up < 0, np.copysign(1 - abs(across[:, ::-1]), across), across)
        normals = np.hstack([across, up])
        return found.distance.astype(float), normals / np.linalg.norm(
            normals, axis=1, keepdims=True
        )


def values_at(
    device: Device, values: Sequence[Value], parameters: tuple[float, ...], points: Floats
) -> Floats:
    """Evaluate expressions at points, and return a row for each expression."""
    # A model keeps only its sign through a product or a union at its top, and a sum hides those.
    shapes = [Implicit(Model(value + 1e-30), parameters) for value in values]
    models = Models(device)
    models.prepare(shapes)
    return np.array([models.probe(shape, points)["value"] for shape in shapes], float)
