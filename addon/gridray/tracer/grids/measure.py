"""Where primitives are, and how large."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...device import Buffer, Device
from ...layout import constant, record, struct
from .resolution import Boxes, Floats

_MEASURED_TOGETHER = 512


@dataclass(frozen=True)
class Extents:
    """The bounds and mean sizes of several sets of primitives."""

    rows: Floats  # low and high corner, mean length, mean area, existing count, listed count

    @staticmethod
    def of(rows: Sequence[Floats]) -> "Extents":
        return Extents(np.array(rows, float).reshape(-1, 10))

    @property
    def corners(self) -> Floats:
        """The low and high corners as (sets, 2, 3), with no margin."""
        return self.rows[:, :6].reshape(-1, 2, 3)

    @cached_property
    def bounds(self) -> Boxes:
        return Boxes.around(self.rows[:, :3], self.rows[:, 3:6])

    @property
    def length(self) -> Floats:
        return self.rows[:, 6]

    @property
    def area(self) -> Floats:
        return self.rows[:, 7]

    @property
    def count(self) -> Floats:
        return self.rows[:, 8]

    @property
    def listed(self) -> Floats:
        return self.rows[:, 9]


def primitives_record(kind: str, vertices: Buffer, **more: Buffer) -> NDArray[Any]:
    """See `kernels/geometry/primitives.h`."""
    return record("Primitives", kind=constant(f"PRIMITIVE_{kind}"), vertices=vertices, **more)


def measure(device: Device, primitives: NDArray[Any], counts: ArrayLike) -> Extents:
    """Measure consecutive sets of `counts` primitives. An empty set lies at the origin."""
    sizes = np.asarray(counts, np.int64)
    firsts, spans = sizes.cumsum() - sizes, np.maximum(-(-sizes // _MEASURED_TOGETHER), 1)
    first_spans = spans.cumsum() - spans
    within = (np.arange(spans.sum()) - first_spans.repeat(spans)) * _MEASURED_TOGETHER
    starts = device.upload(np.append(firsts.repeat(spans) + within, sizes.sum()).astype(np.int32))
    measures = device.empty(len(within), struct("Measure"))
    device.launch(
        "measure_spans", measures.count, primitives=primitives, starts=starts, measures=measures
    )
    found = device.download(measures)
    length, area, count = (
        np.add.reduceat(found[name].astype(float), first_spans)
        for name in ("length", "area", "count")
    )
    low = np.minimum.reduceat(found["low"][:, :3], first_spans)
    high = np.maximum.reduceat(found["high"][:, :3], first_spans)
    corners, some = np.where(count[:, None] > 0, np.hstack([low, high]), 0), np.maximum(count, 1)
    return Extents(np.column_stack([corners, length / some, area / some, count, sizes]))
