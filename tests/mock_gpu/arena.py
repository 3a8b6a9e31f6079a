"""The mock's global memory. No address is used twice, so a pointer to freed memory stays wrong."""

import mmap

import numpy as np

SIZE = 1 << 37
_NO_RESERVE = 0x4000


class Arena:
    def __init__(self):
        flags = mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS | _NO_RESERVE
        self._maps = [mmap.mmap(-1, SIZE, flags) for _ in range(3)]
        self._bytes, self._allocated, writers = (
            np.frombuffer(each, np.uint8) for each in self._maps
        )
        self._base, self._top = self._bytes.ctypes.data, mmap.PAGESIZE
        self.members = {  # of a Launch
            "bytes": self._base, "allocated": self._allocated.ctypes.data,
            "writers": writers.ctypes.data, "size": SIZE,
        }  # fmt: skip

    def allocate(self, size):
        """Garbage, with a page of nothing after it."""
        at = self._top
        self._top += (size // mmap.PAGESIZE + 2) * mmap.PAGESIZE
        self._bytes[at : at + size], self._allocated[at : at + size] = 0xEE, 1
        return self._base + at

    def free(self, address, size):
        for each in self._maps:
            each.madvise(mmap.MADV_DONTNEED, address - self._base, size)

    def contains(self, address):
        return 0 <= address - self._base < SIZE

    def is_allocated(self, address, size):
        at = address - self._base
        return self.contains(address) and self._allocated[at : at + size].all()
