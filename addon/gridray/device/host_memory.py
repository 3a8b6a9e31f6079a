"""Memory for the CPU device."""

import numpy as np
from numpy.typing import NDArray

from ..memory import available_bytes

ALIGNMENT = 64
_POOLED_FROM = 1 << 18  # bytes; malloc reuses smaller blocks by itself
_CHECKED_FROM = 1 << 26


def _aligned(size: int) -> NDArray[np.uint8]:
    block = np.empty(size + ALIGNMENT, np.uint8)
    skip = -block.ctypes.data % ALIGNMENT
    return block[skip : skip + size]


class _Lease:
    """Returns a block to its pool when the last buffer that uses it is gone."""

    def __init__(self, free: list[NDArray[np.uint8]], block: NDArray[np.uint8]) -> None:
        self._free, self._block = free, block

    def __del__(self) -> None:
        self._free.append(self._block)


class Pool:
    """Keeps freed blocks for the next frame, since fresh pages cost as much as a grid build."""

    def __init__(self) -> None:
        self._free: list[NDArray[np.uint8]] = []
        self._idle: set[int] = set()  # ids of the blocks that were free at the last trim, and since

    def take(self, size: int) -> tuple[NDArray[np.uint8], object]:
        """Bytes, and a lease that must live as long as they are used."""
        if size < _POOLED_FROM:
            return _aligned(size), None
        fits = [(len(b), i) for i, b in enumerate(self._free) if size <= len(b) <= size * 3 // 2]
        if fits:
            block = self._free.pop(min(fits)[1])
            self._idle.discard(id(block))
        else:
            self._make_room(size)
            block = _aligned(size + size // 16)  # the next frame may need a little more
        return block[:size], _Lease(self._free, block)

    def trim(self) -> None:
        self._free[:] = [block for block in self._free if id(block) not in self._idle]
        self._idle = {id(block) for block in self._free}

    def release(self) -> None:
        self._free.clear()
        self._idle.clear()

    def _make_room(self, size: int) -> None:
        if size < _CHECKED_FROM or size <= (available_bytes() or size):
            return
        self.release()
        available = available_bytes() or size
        if size > available:
            raise MemoryError(
                f"{size >> 20} MiB more are needed and {available >> 20} MiB are free"
            )
