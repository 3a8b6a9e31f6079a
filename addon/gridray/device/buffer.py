"""An array in a device's memory."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False, slots=True)
class Buffer:
    """A typed range of device memory, which stays allocated as long as this object lives."""

    memory: Any  # the device's own array of bytes
    address: int
    count: int
    dtype: np.dtype[Any]
    owner: Any = None  # whatever else must live as long

    @property
    def nbytes(self) -> int:
        return self.count * self.dtype.itemsize

    def part(self, start: int, count: int) -> "Buffer":
        """A view of some of the elements."""
        if not 0 <= start <= start + count <= self.count:
            raise IndexError(f"{count} from {start} is outside a buffer of {self.count}")
        first, size = start * self.dtype.itemsize, count * self.dtype.itemsize
        memory = self.memory[first : first + size]
        return Buffer(memory, self.address + first, count, self.dtype, self.owner)
