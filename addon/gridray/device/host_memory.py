"""Memory for the CPU device."""

import numpy as np
from numpy.typing import NDArray

from ..memory import available_bytes
from .pool import Pool

ALIGNMENT = 64
_POOLED_FROM = 1 << 18  # bytes; malloc reuses smaller blocks by itself
_CHECKED_FROM = 1 << 26


def require_room(size: int) -> None:
    if size >= _CHECKED_FROM and size > (available := available_bytes() or size):
        raise MemoryError(f"{size >> 20} MiB more are needed and {available >> 20} MiB are free")


def _allocate(size: int) -> NDArray[np.uint8]:
    require_room(size)
    block = np.empty(size + ALIGNMENT, np.uint8)
    skip = -block.ctypes.data % ALIGNMENT
    return block[skip : skip + size]


def host_pool() -> Pool:
    return Pool(_allocate, _POOLED_FROM)
