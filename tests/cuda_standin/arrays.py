"""Device memory that the host cannot touch, and that starts as garbage."""

import weakref
from types import SimpleNamespace

import numpy as np

GUARD = 512  # bytes on both sides of an allocation, and its alignment


class OutOfMemoryError(MemoryError):
    pass


class Allocation:
    def __init__(self, memory, size):
        self.memory, self.size = memory, size
        raw = np.frombuffer(bytearray(memory.random.bytes(min(size, 4099) + 1)), np.uint8)
        raw = np.resize(raw, size + 3 * GUARD)
        skip = -raw.ctypes.data % GUARD
        self.whole = raw[skip : skip + size + 2 * GUARD]
        self.whole[:GUARD] = self.whole[GUARD + size :] = 0xA5
        self.bytes = self.whole[GUARD : GUARD + size]
        self.address = self.whole.ctypes.data + GUARD

    def is_intact(self):
        return (self.whole[:GUARD] == 0xA5).all() and (self.whole[-GUARD:] == 0xA5).all()

    def __del__(self):
        self.memory.overruns += not self.is_intact()
        self.whole.fill(0xEE)  # whoever still points here gets nonsense


class Memory:
    def __init__(self, size):
        self.size, self.entered, self.overruns = size, 0, 0
        self.random = np.random.default_rng(0)
        self.live = weakref.WeakSet()

    @property
    def free_bytes(self):
        return self.size - sum(allocation.size for allocation in self.live)

    def require_current(self):
        assert self.entered, "this thread has not chosen its GPU"

    def empty(self, count, dtype):
        self.require_current()
        size = count * np.dtype(dtype).itemsize
        if size > self.free_bytes:
            raise OutOfMemoryError(f"Out of memory allocating {size:,} bytes")
        allocation = Allocation(self, size)
        self.live.add(allocation)
        return ndarray(allocation, allocation.bytes.view(dtype))

    def holding(self, values):
        made = self.empty(values.size, values.dtype)
        made.on_gpu()[:] = values
        return made

    def owns(self, address):
        return any(0 <= address - each.address <= each.size for each in self.live)

    def check_guards(self):
        assert not self.overruns, "a kernel wrote outside its buffer"
        assert all(each.is_intact() for each in self.live), "a kernel wrote outside its buffer"


class ndarray:
    """One-dimensional and contiguous."""

    def __init__(self, allocation, values):
        assert values.dtype.names is None, "CuPy has no structured arrays"
        self._allocation, self._values = allocation, values
        self.data = SimpleNamespace(ptr=values.ctypes.data if values.size else 0)

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def on_gpu(self):
        self._allocation.memory.require_current()
        return self._values

    def __getitem__(self, part):
        assert isinstance(part, slice) and part.step is None
        return ndarray(self._allocation, self._values[part])

    def __setitem__(self, part, other):
        assert isinstance(other, ndarray), "a host array cannot be assigned"
        self.on_gpu()[part] = other.on_gpu()

    def view(self, dtype):
        return ndarray(self._allocation, self._values.view(dtype))

    def get(self):
        return self.on_gpu().copy()

    def set(self, array):
        assert isinstance(array, np.ndarray)
        assert (array.dtype, array.shape) == (self._values.dtype, self._values.shape)
        self.on_gpu()[:] = array

    def fill(self, value):
        self.on_gpu().fill(value)

    def sum(self, dtype):
        return self.on_gpu().sum(dtype=dtype)

    def take(self, indices, out=None):
        taken = self._allocation.memory.holding(self.on_gpu().take(indices.on_gpu()))
        if out is None:
            return taken
        assert (out.on_gpu().dtype, out.on_gpu().shape) == (
            taken.on_gpu().dtype,
            taken.on_gpu().shape,
        )
        out[:] = taken
        return out
