"""Hits for rays that the caller gives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..device import Device
from ..device.layout import constant, struct
from ..scene import Ray
from .accel import Accel


@dataclass(frozen=True)
class Hits:
    """One element per ray."""

    instance: NDArray[np.int32]  # counted through all groups of instances; -1 for a miss
    triangle: NDArray[np.int32]  # in the instance's mesh; -1 for a miss
    distance: NDArray[np.float32]  # in lengths of the ray's direction; infinite for a miss
    uv: NDArray[np.float32]  # the weights of the triangle's second and third corners
    steps: NDArray[np.int32]
    tests: NDArray[np.int32]


class RayQuery:
    """Rays on the device, in world space. On the CPU, each 64 in a row are a packet."""

    def __init__(
        self, device: Device, origins: ArrayLike, directions: ArrayLike, reach: ArrayLike = 3e38
    ) -> None:
        starts, headings = np.broadcast_arrays(
            *(np.asarray(a, np.float32).reshape(-1, 3) for a in (origins, directions))
        )
        self._device, self._count = device, len(starts)
        width = constant("BLOCK")
        blocks = np.zeros(-(-self._count // width), struct("RayBlock"))

        def padded(values: ArrayLike, *shape: int) -> NDArray[np.float32]:
            rows = np.zeros((len(blocks) * width, *shape), np.float32)
            rows[: self._count] = values
            return np.moveaxis(rows.reshape(len(blocks), width, *shape), 1, -1)

        usable = (abs(starts) < 1e18).all(1) & (abs(headings) < 1e18).all(1) & headings.any(1)
        blocks["origin"] = padded(np.where(usable[:, None], starts, 0), 3)
        blocks["direction"] = padded(np.where(usable[:, None], headings, 0), 3)
        blocks["reach"], blocks["kind"] = (
            padded(np.minimum(reach, 3e38)),
            padded(usable * Ray.CAMERA.value),
        )
        blocks["own_instance"] = blocks["own_primitive"] = constant("NOTHING")
        self._blocks = blocks
        self._rays = device.empty(len(blocks), blocks.dtype)
        self._hits = device.empty(len(blocks), struct("HitBlock"))
        self._costs = device.empty(len(blocks), struct("CostBlock"))
        self.rewind()

    def rewind(self) -> None:
        """Tracing uses the rays up; this brings them back."""
        self._device.write(self._rays, self._blocks)
        self._device.clear(self._costs)

    def trace(self, accel: Accel, any_hit: bool = False) -> None:
        kernel = "query_blocked" if any_hit else "query_hits"
        self._device.launch(
            kernel, self._rays.count * constant("BLOCK") // self._device.bundle,
            world=accel.record, rays=self._rays, hits=self._hits, costs=self._costs,
        )  # fmt: skip
        self._device.finish()

    def blocked(self) -> NDArray[np.bool_]:
        """After tracing for any hit."""
        changed = self._device.download(self._rays)["reach"] != self._blocks["reach"]
        return np.asarray(changed).reshape(-1)[: self._count]

    def hits(self) -> Hits:
        """After tracing for the nearest hit."""
        rays, hits, costs = map(self._device.download, (self._rays, self._hits, self._costs))
        instance, triangle, u, v, distance, steps, tests = (
            field.reshape(-1)[: self._count]
            for field in (
                hits["instance"],
                hits["primitive"],
                hits["u"],
                hits["v"],
                rays["reach"],
                costs["steps"],
                costs["tests"],
            )
        )
        missed = instance < 0
        triangle[missed], distance[missed], u[missed], v[missed] = -1, np.inf, 0, 0
        return Hits(instance, triangle, distance, np.stack([u, v], axis=1), steps, tests)
