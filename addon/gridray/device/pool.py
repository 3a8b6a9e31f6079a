"""Blocks of memory kept for the next frame, since fresh ones cost as much as a grid build."""

from collections.abc import Callable
from typing import Any


class _Lease:
    """Returns a block to its pool when the last buffer that uses it is gone."""

    def __init__(self, free: list[Any], block: Any) -> None:
        self._free, self._block = free, block

    def __del__(self) -> None:
        self._free.append(self._block)


class Pool:
    def __init__(self, allocate: Callable[[int], Any], pooled_from: float = 0) -> None:
        """`allocate(size)` returns an array of `size` bytes, or raises MemoryError."""
        self._allocate, self.pooled_from = allocate, pooled_from
        self._free: list[Any] = []
        self._idle: set[int] = set()  # ids of the blocks that were free at the last trim, and since

    def take(self, size: int) -> tuple[Any, object]:
        """Return `size` bytes, and a lease that must be kept as long as they are used."""
        if size < self.pooled_from:
            return self._allocate(size), None
        most = size * 3 // 2 + 512
        fits = [(len(b), i) for i, b in enumerate(self._free) if size <= len(b) <= most]
        if fits:
            block = self._free.pop(min(fits)[1])
            self._idle.discard(id(block))
        else:
            self._drop_outgrown(size)
            block = self._new_block(size + size // 16)  # the next frame may need a little more
        return block[:size], _Lease(self._free, block)

    def trim(self) -> None:
        self._free[:] = [block for block in self._free if id(block) not in self._idle]
        self._idle = {id(block) for block in self._free}

    def release(self) -> None:
        self._free.clear()
        self._idle.clear()

    def _drop_outgrown(self, size: int) -> None:
        """Free the largest idle block that is smaller than `size`.

        A growing mesh would otherwise leave a block behind for each new one that it needs.
        """
        idle = [
            (len(b), i) for i, b in enumerate(self._free) if id(b) in self._idle and len(b) < size
        ]
        if idle:
            self._idle.discard(id(self._free.pop(max(idle)[1])))

    def _new_block(self, size: int) -> Any:
        try:
            return self._allocate(size)
        except MemoryError:
            self.release()
        return self._allocate(size)
