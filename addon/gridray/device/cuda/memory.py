"""A GPU's memory, and the pinned memory of the host that it can reach."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import GpuMemoryError
from ..pool import Pool
from .driver import explained

# Bytes of a download. For less, pinning gains nothing; more would starve the system's pager.
_PINNED_FROM, _PINNED_UP_TO = 1 << 16, 1 << 28


def _as_bytes(cupy: Any, memory: Any, size: int) -> Any:
    return cupy.ndarray((size,), np.uint8, cupy.cuda.MemoryPointer(memory, 0))


def _allocate(cupy: Any, gpu: str, size: int) -> Any:
    """Past the free memory Windows would not refuse, but put the block in the host's slow memory."""
    free, total = cupy.cuda.runtime.memGetInfo()
    try:
        if size <= free:
            return _as_bytes(cupy, cupy.cuda.Memory(size), size)
    except cupy.cuda.runtime.CUDARuntimeError as error:
        if not isinstance(ours := explained(error, gpu), MemoryError):
            raise ours from error
    raise GpuMemoryError(
        f"{gpu} needs {-(-size >> 20):,} MiB more, and has {free >> 20:,} of {total >> 20:,} MiB free"
    )


def _pin(cupy: Any, size: int) -> NDArray[np.uint8]:
    try:
        pointer = cupy.cuda.PinnedMemoryPointer(cupy.cuda.PinnedMemory(size), 0)
    except cupy.cuda.runtime.CUDARuntimeError as error:
        raise MemoryError(f"{size >> 20:,} MiB of the host's memory cannot be pinned") from error
    return np.frombuffer(pointer, np.uint8, size)


class _Leased:
    """The base of a NumPy array, which keeps the array's block from returning to the pool."""

    def __init__(self, block: NDArray[np.uint8], lease: object) -> None:
        self.__array_interface__, self._kept = block.__array_interface__, (block, lease)


class Memory:
    """Pools of GPU memory and pinned host memory.

    CuPy's pool is not used: it splits its blocks, so that one small buffer can hold on to a
    gigabyte.
    """

    def __init__(self, cupy: Any, gpu: str, index: int) -> None:
        self._cupy, self._index = cupy, index
        self.on_gpu, self._pinned = Pool(partial(_allocate, cupy, gpu)), Pool(partial(_pin, cupy))
        self._can_pin = True

    def on_host(self, content: NDArray[np.uint8]) -> Any:
        """Copy bytes into pinned host memory, which kernels read across the bus."""
        block = _pin(self._cupy, len(content))
        block[:] = content
        memory = self._cupy.cuda.UnownedMemory(block.ctypes.data, len(block), block, self._index)
        return _as_bytes(self._cupy, memory, len(block))

    def for_download(self, size: int) -> NDArray[np.uint8]:
        if self._can_pin and _PINNED_FROM <= size <= _PINNED_UP_TO:
            try:
                return np.asarray(_Leased(*self._pinned.take(size)))
            except MemoryError:
                self._can_pin = False
        return np.empty(size, np.uint8)

    def trim(self) -> None:
        self.on_gpu.trim()
        self._pinned.trim()

    def release(self) -> None:
        self.on_gpu.release()
        self._pinned.release()
