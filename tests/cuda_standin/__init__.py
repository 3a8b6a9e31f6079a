"""A strict stand-in for CuPy, so that the real CUDA device can render where there is no GPU.

It offers only what the device uses, and refuses whatever would go wrong on a GPU.
"""

from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np

from .arrays import Memory, ndarray
from .kernels import RawModule


def make_cupy(memory_bytes=1 << 30, gpus=1):
    """A new module object, with a GPU of its own."""
    memory = Memory(memory_bytes)

    @contextmanager
    def on_device(index):
        assert 0 <= index < gpus
        memory.entered += 1
        try:
            yield
        finally:
            memory.entered -= 1

    def argsort(array):
        return memory.holding(np.argsort(array.on_gpu(), kind="stable"))

    def cumsum(array, dtype=np.int64):
        return memory.holding(np.cumsum(array.on_gpu(), dtype=dtype))

    runtime = SimpleNamespace(
        getDeviceCount=lambda: gpus,
        getDeviceProperties=lambda index: {"name": b"Stand-in"},
        memGetInfo=lambda: (memory.free_bytes, memory_bytes),
        deviceSynchronize=memory.check_guards,
    )
    return SimpleNamespace(
        __version__="stand-in",
        memory=memory,
        ndarray=ndarray,
        empty=memory.empty,
        argsort=argsort,
        cumsum=cumsum,
        RawModule=lambda code, options: RawModule(code, options, memory),
        get_default_memory_pool=lambda: SimpleNamespace(free_all_blocks=lambda: None),
        cuda=SimpleNamespace(runtime=runtime, Device=on_device),
    )
