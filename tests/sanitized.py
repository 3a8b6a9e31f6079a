"""Makes the CPU device use the library that scripts/sanitize.py built, and memory that it can watch.

The device's own blocks are padded, pooled or shared with larger arrays, which would hide an overrun.
"""

import ctypes
import weakref

import numpy as np

from gridray.device import cpu, host_memory, pool

_libc = ctypes.CDLL(None)


def _take_exactly(_pool, size):
    host_memory.require_room(size)
    address = ctypes.c_void_p()
    if _libc.posix_memalign(ctypes.byref(address), host_memory.ALIGNMENT, ctypes.c_size_t(size)):
        raise MemoryError
    block = (ctypes.c_uint8 * size).from_address(address.value)
    weakref.finalize(block, _libc.free, address).atexit = False
    return np.frombuffer(block, np.uint8), None


def install(library):
    cpu.__file__ = str(library)  # the kernels are looked for beside it
    cpu._library.cache_clear()
    pool.Pool.take = _take_exactly
    cpu.CpuDevice.upload = cpu.CpuDevice.copy_of
