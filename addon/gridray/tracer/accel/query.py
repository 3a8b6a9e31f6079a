"""Hits for rays that the caller gives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...device import Device
from ...layout import constant, struct
from ...scene import Ray
from ..blocks import pack_blocks, rows_of
from .structure import Accel


@dataclass(frozen=True)
class Hits:
    """The results of a query, with one element per ray in each array."""

    instance: NDArray[np.int32]  # counted through all groups of instances; -1 for a miss
    triangle: NDArray[np.int32]  # in the instance's mesh; -1 for a miss
    distance: NDArray[np.float32]  # in lengths of the ray's direction; infinite for a miss
    uv: NDArray[np.float32]  # the weights of the triangle's second and third corners
    folded_normal: NDArray[np.float32]  # on an implicit surface; see `kernels/trace/rays.h`
    steps: NDArray[np.int32]
    tests: NDArray[np.int32]


class RayQuery:
    """World-space rays on the device. On the CPU, every 64 consecutive rays form a packet."""

    def __init__(
        self, device: Device, origins: ArrayLike, directions: ArrayLike, tmax: ArrayLike = 3e38
    ) -> None:
        starts, headings = np.broadcast_arrays(
            *(np.asarray(a, np.float32).reshape(-1, 3) for a in (origins, directions))
        )
        self._device, self._count = device, len(starts)
        usable = (abs(starts) < 1e18).all(1) & (abs(headings) < 1e18).all(1) & headings.any(1)
        self._blocks = blocks = pack_blocks(
            "RayBlock", self._count,
            origin=np.where(usable[:, None], starts, 0), direction=np.where(usable[:, None], headings, 0),
            tmax=np.minimum(tmax, 3e38), kind=usable * Ray.CAMERA.value,
            self_instance=constant("NOTHING"), self_primitive=constant("NOTHING"),
        )  # fmt: skip
        self._rays = device.empty(len(blocks), blocks.dtype)
        self._hits = device.zeros(len(blocks), struct("HitBlock"))
        self._costs = device.empty(len(blocks), struct("CostBlock"))
        self.rewind()

    def rewind(self) -> None:
        """Restore the rays, which tracing overwrites, and clear their costs."""
        self._device.write(self._rays, self._blocks)
        self._device.clear(self._costs)

    def trace(self, accel: Accel, any_hit: bool = False) -> None:
        kernel = "query_blocked" if any_hit else "query_hits"
        self._device.launch(
            kernel, self._rays.count * constant("BLOCK") // self._device.bundle,
            accel=accel.record, rays=self._rays, hits=self._hits, costs=self._costs,
        )  # fmt: skip
        self._device.finish()

    def blocked(self) -> NDArray[np.bool_]:
        """Return whether each ray was blocked. Call `trace` with `any_hit` first."""
        changed = self._device.download(self._rays)["tmax"] != self._blocks["tmax"]
        return rows_of(changed, self._count)

    def hits(self) -> Hits:
        """Return each ray's nearest hit. Call `trace` without `any_hit` first."""
        rays, hits, costs = map(self._device.download, (self._rays, self._hits, self._costs))
        instance, triangle, u, v, distance, steps, tests = (
            rows_of(member, self._count)
            for member in (
                hits["instance"],
                hits["primitive"],
                hits["u"],
                hits["v"],
                rays["tmax"],
                costs["steps"],
                costs["tests"],
            )
        )
        missed = instance < 0
        triangle[missed], distance[missed], u[missed], v[missed] = -1, np.inf, 0, 0
        uv, folded = np.stack([u, v], axis=1), rows_of(hits["normal"], self._count)
        return Hits(instance, triangle, distance, uv, folded, steps, tests)
