"""Pictures as the filters lay them out; see `kernels/filter/planes.h`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...layout import constant, record


@dataclass(frozen=True)
class Planes:
    device: Device
    width: int
    height: int

    @property
    def _stride(self) -> int:
        return -(-self.width // constant("BLOCK")) * constant("BLOCK")

    @cached_property
    def shape(self) -> NDArray[Any]:
        return record("PlaneShape", width=self.width, height=self.height, stride=self._stride)

    @property
    def span_count(self) -> int:
        """The items of a kernel that goes through `for_spans`."""
        return self._stride * self.height // self.device.bundle

    def picture(self, count: int) -> Buffer:
        """A clear picture of so many planes."""
        floats = count * self._stride * self.height + 2 * constant("PLANE_MARGIN")
        return self.device.zeros(floats, np.float32)

    def launch(self, kernel: str, **arguments: Any) -> None:
        self.device.launch(kernel, self.span_count, shape=self.shape, **arguments)
