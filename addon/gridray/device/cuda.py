"""The CUDA device: CuPy arrays, and the kernels compiled by NVRTC."""

import ctypes
import importlib.util
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..errors import DeviceError
from ..kernel_source import cuda_source
from ..layout import kernel_arguments, model_kernels
from .base import MOST_ITEMS, Buffer, Device, bytes_of

# Unfused arithmetic makes the triangle test watertight, and every device's pixels the same.
NVRTC_OPTIONS = ("--std=c++17", "--fmad=false", "--device-as-default-execution-space")
THREADS_PER_BLOCK = 128
_BYTES_PER_SLOT = 2048  # with all shadow rays and a stack of branches


@cache
def load_nvrtc() -> None:
    """Load NVRTC from NVIDIA's wheel if it is there: CuPy 13 only looks for a system toolkit."""
    with suppress(ImportError, OSError):
        spec = importlib.util.find_spec("nvidia.cuda_nvrtc")
        for folder in map(Path, (spec and spec.submodule_search_locations) or ()):
            if sys.platform == "win32":
                os.add_dll_directory(str(folder / "bin"))
            for pattern in ("lib/libnvrtc-builtins.so.*", "lib/libnvrtc.so.*", "bin/nvrtc*.dll"):
                for path in sorted(folder.glob(pattern)):
                    ctypes.CDLL(str(path), mode=ctypes.RTLD_GLOBAL)


class NoDriverError(DeviceError):
    """As on every machine without an NVIDIA GPU."""


def _require_driver() -> None:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError as error:
        raise NoDriverError(
            "No NVIDIA driver was found. Install one, if there is a GPU."
        ) from error


def _import_cupy() -> Any:
    if "cupy" not in sys.modules:
        _require_driver()  # CuPy takes 100 MB, which would be wasted without one
    load_nvrtc()
    try:
        import cupy
    except Exception as error:  # a broken install raises whatever its libraries do
        absent = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        cause = "is not installed" if absent else f"does not load ({_first_line(error)})"
        raise DeviceError(
            f"CuPy {cause}. Install Gridray's -cuda zip, or with pip its `cuda` extra."
        ) from error
    return cupy


def _first_line(error: Exception) -> str:
    return next((line for line in str(error).splitlines() if line.strip(" =")), repr(error))


def specialised_source(forms: str, kernels: Iterable[str]) -> str:
    entries = " ".join(f"KERNEL({name}, {kernel_arguments()[name]}, 0)" for name in kernels)
    return f"{forms}#define CUDA_KERNELS(KERNEL) {entries}\n{cuda_source()}"


class CudaDevice(Device):
    kind = "CUDA"
    bundle = workers = 1
    most_shadows = 32
    traces_packets = False

    def __init__(self, index: int = 0) -> None:
        """Raises DeviceError, saying what is missing, unless the GPU is ready to render."""
        self._cupy = cupy = _import_cupy()
        try:
            count = cupy.cuda.runtime.getDeviceCount()
        except Exception as error:
            raise DeviceError(
                f"No NVIDIA GPU with a working driver was found ({_first_line(error)}). "
                "Install or update the driver."
            ) from error
        if index >= count:
            raise DeviceError(f"There is no NVIDIA GPU number {index}: {count} were found.")
        self._index, self.name = index, f"CUDA GPU {index}"
        with self._current():
            self.name = f"CUDA ({cupy.cuda.runtime.getDeviceProperties(index)['name'].decode()})"
            self._module = cupy.RawModule(code=cuda_source(), options=NVRTC_OPTIONS)
            self._module.compile()
            free, _ = cupy.cuda.runtime.memGetInfo()
        self._kernels: dict[str, Any] = {}
        self._forms = ""
        self._specialised: dict[str, Any] = {}  # kernels that are compiled with those forms
        self.most_slots = int(np.clip(free // 4 // _BYTES_PER_SLOT, 1 << 14, 1 << 21))

    @contextmanager
    def _current(self) -> Iterator[None]:
        """The current GPU belongs to a thread, and Blender calls from several."""
        try:
            with self._cupy.cuda.Device(self._index):
                yield
        except MemoryError:
            raise
        except Exception as error:
            raise DeviceError(
                f"{self.name} failed: {_first_line(error)}. Update the driver and restart Blender, "
                "or set Gridray's device to CPU."
            ) from error

    def empty(self, count: int, dtype: DTypeLike) -> Buffer:
        dtype = np.dtype(dtype)
        with self._current():
            memory = self._cupy.empty(count * dtype.itemsize, np.uint8)
        return Buffer(memory, memory.data.ptr, count, dtype)

    def upload(self, array: NDArray[Any]) -> Buffer:
        return self.copy_of(array)

    def download(self, buffer: Buffer) -> NDArray[Any]:
        with self._current():
            copy: NDArray[Any] = buffer.memory.get().view(buffer.dtype)
        return copy

    def write(self, buffer: Buffer, array: NDArray[Any]) -> None:
        with self._current():
            buffer.memory.set(bytes_of(array))

    def clear(self, buffer: Buffer) -> None:
        with self._current():
            buffer.memory.fill(0)

    def run(self, kernel: str, count: int, arguments: NDArray[Any]) -> None:
        if not count:  # CUDA refuses an empty launch
            return
        with self._current():
            blocks = -(-count // THREADS_PER_BLOCK)
            self._function(kernel)((blocks,), (THREADS_PER_BLOCK,), (arguments, np.int32(count)))

    def specialise(self, forms: str) -> None:
        if forms != self._forms:
            self._forms, self._specialised = forms, {}

    def _function(self, kernel: str) -> Any:
        if not (self._forms and kernel in model_kernels()):
            if kernel not in self._kernels:
                self._kernels[kernel] = self._module.get_function(kernel)
            return self._kernels[kernel]
        if kernel not in self._specialised:  # each alone, since most renders need only three
            module = self._cupy.RawModule(
                code=specialised_source(self._forms, [kernel]), options=NVRTC_OPTIONS
            )
            module.compile()
            self._specialised[kernel] = module.get_function(kernel)
        return self._specialised[kernel]

    def exclusive_scan(self, counts: Buffer) -> int:
        with self._current():
            values = counts.memory.view(np.int32)
            total = int(values[:-1].sum(dtype=np.int64))
            if total <= MOST_ITEMS:
                values[1:] = self._cupy.cumsum(values[:-1], dtype=np.int32)
                values[:1].fill(0)
        return total

    def group_by_key(self, keys: Buffer, values: Buffer, key_count: int) -> tuple[Buffer, Buffer]:
        starts, grouped = self._room_for_groups(values, key_count)
        with self._current():
            unsigned = keys.memory.view(np.uint32)
            order = self._cupy.argsort(unsigned)  # stable
            sorted_keys = unsigned.take(order)
            into = grouped.part(0, values.count).memory.view(np.uint64)
            values.memory.view(np.uint64).take(order, out=into)
        self.launch(
            "find_starts", key_count + 1,
            keys=sorted_keys.data.ptr, starts=starts, pair_count=keys.count,
        )  # fmt: skip
        return starts, grouped

    def finish(self) -> None:
        with self._current():
            self._cupy.cuda.runtime.deviceSynchronize()

    def trim(self) -> None:
        """CuPy's pool frees its blocks by itself when memory runs short."""

    def release(self) -> None:
        with self._current():
            self._cupy.get_default_memory_pool().free_all_blocks()
