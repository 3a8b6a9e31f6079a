"""One GPU as a device."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...errors import DeviceError, GpuMemoryError, GridrayError
from ...layout import constant
from ..base import Device, bytes_of
from ..buffer import Buffer
from ..stages import Stage, Waves
from .compiler import SHIPPED, require_compiler
from .driver import explained, import_cupy
from .kernels import Kernels
from .memory import Memory
from .pace import Pace, spread_out
from .sort import scan, sort_pairs
from .units import MOST_STACK, blocks_of_launch
from .waves import trace_by_launches

_BYTES_PER_PATH = 2048  # with all that a wave keeps for it
_PATHS_FOR_MULTIPROCESSOR = 1 << 15  # a larger wave is hardly quicker
_LEAST_PATHS, _THREADS_ON_MULTIPROCESSOR = 1 << 14, 2048
_MULTIPROCESSORS, _MAJOR, _MINOR = 16, 75, 76  # the numbers of those attributes
_STACK_LIMIT, _USUAL_STACK = 0, 1024  # the number of that limit, and CUDA's default
_LARGE_IMAGE = 1 << 18  # bytes


class CudaDevice(Device):
    kind = "CUDA"
    bundle = workers = 1
    most_side_rays = 32
    traces_packets = False

    def __init__(self, index: int = 0) -> None:
        """Raises DeviceError, saying what is missing, unless the GPU is ready. Compiles nothing."""
        self._cupy = cupy = import_cupy()
        self._index, self.name = index, f"CUDA GPU {index}"
        try:
            count = cupy.cuda.runtime.getDeviceCount()
        except Exception as error:
            raise explained(error, "The NVIDIA GPU") from error
        if index >= count:
            raise DeviceError(f"There is no NVIDIA GPU number {index}: {count} were found.")
        require_compiler()
        try:
            with self._current():
                name = cupy.cuda.runtime.getDeviceProperties(index)["name"].decode()
                attribute = partial(cupy.cuda.runtime.deviceGetAttribute, device=index)
                self.multiprocessors: int = attribute(_MULTIPROCESSORS)
                self.name, architecture = (
                    f"CUDA ({name})",
                    f"{attribute(_MAJOR)}{attribute(_MINOR)}",
                )
                self._free_at_first, self.total_bytes = cupy.cuda.runtime.memGetInfo()
        except GpuMemoryError as error:
            raise DeviceError(f"{error}. Close the programs that use it.") from error
        is_ptx = os.environ.get("CUPY_COMPILE_WITH_PTX", "0") not in ("", "0")
        self.target = f"{'compute' if is_ptx else 'sm'}_{architecture}"
        self.kernels, self.memory = Kernels(cupy, self.target), Memory(cupy, self.name, index)
        stacks = self.multiprocessors * _THREADS_ON_MULTIPROCESSOR * MOST_STACK
        affordable = (self._free_at_first - stacks) // 4 // _BYTES_PER_PATH
        most = _PATHS_FOR_MULTIPROCESSOR * self.multiprocessors
        self.most_paths = max(min(affordable, most), _LEAST_PATHS)

    @contextmanager
    def _current(self) -> Iterator[None]:
        """Make this GPU current, and turn CuPy's errors into ours.

        The current GPU belongs to a thread, and Blender calls from several.
        """
        try:
            with self._cupy.cuda.Device(self._index):
                yield
        except (MemoryError, GridrayError):
            raise
        except Exception as error:
            raise explained(error, self.name) from error

    @property
    def is_compiling(self) -> bool:
        return self.kernels.is_compiling

    def free_bytes(self) -> int:
        with self._current():
            return int(self._cupy.cuda.runtime.memGetInfo()[0])

    def describe(self) -> str:
        with self._current():
            major, minor = divmod(self._cupy.cuda.runtime.driverGetVersion() // 10, 100)
        kernels = "shipped" if SHIPPED.is_dir() else "compiled here"
        return (
            f"{self.target}, {self._free_at_first >> 20:,} of {self.total_bytes >> 20:,} MiB free, "
            f"a driver for CUDA {major}.{minor}, kernels {kernels}"
        )

    def empty(self, count: int, dtype: DTypeLike) -> Buffer:
        dtype = np.dtype(dtype)
        with self._current():
            memory, lease = self.memory.on_gpu.take(count * dtype.itemsize)
        return Buffer(memory, memory.data.ptr, count, dtype, lease)

    def upload(self, array: NDArray[Any]) -> Buffer:
        return self.copy_of(array)

    def upload_image(self, texels: NDArray[Any]) -> Buffer:
        """Upload an image, or pin it on the host if it is large and the GPU is filling up.

        A third of the memory that was free at first is left to the rays.
        """
        is_large = texels.nbytes >= _LARGE_IMAGE
        if is_large and self.free_bytes() - texels.nbytes < self._free_at_first / 3:
            with self._current():
                memory = self.memory.on_host(bytes_of(texels))
            return Buffer(memory, memory.data.ptr, texels.size, texels.dtype)
        return self.upload(texels)

    def download(self, buffer: Buffer) -> NDArray[Any]:
        with self._current():
            copy = self.memory.for_download(buffer.nbytes)
            buffer.memory.data.copy_to_host_async(copy.ctypes.data, buffer.nbytes)
            self._cupy.cuda.get_current_stream().synchronize()
        return copy.view(buffer.dtype)

    def write(self, buffer: Buffer, array: NDArray[Any]) -> None:
        with self._current():
            buffer.memory.set(bytes_of(array))

    def clear(self, buffer: Buffer) -> None:
        with self._current():
            buffer.memory.data.memset_async(0, buffer.nbytes)

    def trace(
        self,
        stages: Sequence[Stage],
        waves: Waves,
        batch: NDArray[Any],
        checkpoint: Callable[[], None],
    ) -> int:
        return trace_by_launches(self, stages, waves, batch, checkpoint)

    def first_pace(self, effort: float) -> Pace:
        return Pace(self.multiprocessors, effort)

    def in_tracing_order(self, tiles: NDArray[np.int32]) -> NDArray[np.int32]:
        return spread_out(tiles)

    def prepare(self, stages: Sequence[Stage]) -> None:
        units = [self.kernels.unit_of(stage.kernel, stage.arguments) for stage in stages]
        self.kernels.wait_for(units, self.checkpoint)

    def run(self, kernel: str, count: int, arguments: NDArray[Any]) -> None:
        if not count:  # CUDA refuses an empty launch
            return
        unit = self.kernels.best_of(self.kernels.unit_of(kernel, arguments))
        self.kernels.wait_for([unit], self.checkpoint)
        blocks = blocks_of_launch(unit, kernel, count, self.multiprocessors)
        # CuPy would take longer over the fields of a struct than over the launch.
        given = arguments.view((np.void, arguments.itemsize)), np.int32(count)
        with self._current():
            self.kernels.function(unit, kernel)((blocks,), (constant("BLOCK_THREADS"),), given)

    def specialise(self, tapes: str, registers: int) -> None:
        self.finish()  # a module must not be unloaded while it runs
        self.kernels.specialise(tapes, registers)

    def exclusive_scan(self, counts: Buffer) -> int:
        sums = scan(self, counts)
        return self.read_int(sums, sums.count - 1)

    def group_by_key(self, keys: Buffer, values: Buffer, key_count: int) -> tuple[Buffer, Buffer]:
        starts, grouped = self._room_for_groups(values, key_count)
        keys = sort_pairs(self, keys, values, key_count, grouped)
        self.launch("find_starts", key_count + 1, keys=keys, starts=starts, pair_count=keys.count)
        return starts, grouped

    def finish(self) -> None:
        with self._current():
            self._cupy.cuda.runtime.deviceSynchronize()

    def trim(self) -> None:
        self.memory.trim()

    def release(self) -> None:
        self.memory.release()
        with self._current():  # the driver keeps the largest stack that a kernel has needed
            self._cupy.cuda.runtime.deviceSetLimit(_STACK_LIMIT, _USUAL_STACK)
