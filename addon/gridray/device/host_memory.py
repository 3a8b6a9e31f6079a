"""Memory for the CPU device."""

import numpy as np
from numpy.typing import NDArray

from ..memory import note, require_room
from .pool import Pool

ALIGNMENT = 64
_POOLED_FROM = 1 << 18  # bytes; malloc reuses smaller blocks by itself


def _allocate(size: int) -> NDArray[np.uint8]:
    require_room(size)
    block = np.empty(size + ALIGNMENT, np.uint8)
    note(block, size)
    skip = -block.ctypes.data % ALIGNMENT
    return block[skip : skip + size]


def host_pool() -> Pool:
    return Pool(_allocate, _POOLED_FROM)
