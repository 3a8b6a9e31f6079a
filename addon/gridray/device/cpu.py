"""The CPU device: the kernels as a native library, on all cores."""

import ctypes
import os
import sys
from collections.abc import Callable, Sequence
from ctypes import c_char_p, c_double, c_int, c_longlong, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..errors import DeviceError
from ..layout import constant, kernel_arguments, struct
from .base import Device, bytes_of
from .buffer import Buffer
from .host_memory import host_pool
from .stages import SLICE_SECONDS, Stage, Waves

_CLEARED_IN_PARALLEL = 1 << 20  # bytes
_FIRST_BLOCKS = 256  # of a wave whose speed is not known yet
_FASTEST_FIRST = ("avx512", "avx2", "neon", "baseline")


@cache
def _library() -> ctypes.CDLL:
    suffix = {"win32": "dll", "darwin": "dylib"}.get(sys.platform, "so")
    path = Path(__file__).with_name(f"kernels.{suffix}")
    try:
        library = ctypes.CDLL(str(path))
    except OSError as error:
        raise DeviceError(
            f"Gridray's CPU kernels could not be loaded: {error}. Install the Gridray package for "
            "this platform, or in a checkout run scripts/build_kernels.py."
        ) from error
    parameters: Any
    for function, result, parameters in (
        (library.gridray_find, c_void_p, [c_char_p, c_char_p]),
        (library.gridray_launch, None, [c_void_p, c_void_p, c_int, c_int]),
        (library.gridray_clear, None, [c_void_p, c_longlong, c_int]),
        (
            library.gridray_trace,
            c_int,
            [c_void_p, c_int, c_void_p, c_int, c_void_p, c_void_p, c_double, c_int],
        ),
        (library.gridray_scan, c_longlong, [c_void_p, c_int, c_int]),
        (
            library.gridray_group,
            None,
            [*[c_void_p] * 2, *[c_int] * 2, *[c_void_p] * 3, *[c_int] * 2],
        ),
    ):
        function.restype, function.argtypes = result, parameters
    return library


def instruction_sets() -> list[str]:
    """Return the kernels' instruction sets that this processor runs, fastest first."""
    return [
        name for name in _FASTEST_FIRST if _library().gridray_find(name.encode(), b"accumulate")
    ]


def core_count() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _role(stage: Stage) -> int:
    assert stage.arguments.nbytes <= constant("MOST_ARGS_BYTES")
    return constant(f"STAGE_{stage.role}")


class CpuDevice(Device):
    kind = "CPU"
    most_paths = 1 << 11  # about 0.5 MiB of paths, which stay in a core's cache
    most_side_rays = 128
    traces_packets = True

    def __init__(self, threads: int = 0, instruction_set: str | None = None) -> None:
        """Load the kernels. `threads=0` uses one thread for each core."""
        self._library = _library()
        runnable = instruction_sets()
        chosen = instruction_set or runnable[0]
        if chosen not in runnable:
            raise DeviceError(
                f'This processor cannot run the instruction set "{chosen}". '
                f"Choose from {', '.join(runnable)}."
            )
        self._kernels = {
            name: self._library.gridray_find(chosen.encode(), name.encode())
            for name in kernel_arguments()
        }
        self._pool = host_pool()
        self.workers = self.threads = threads or core_count()
        self.name = f"CPU ({chosen}, {self.threads} thread{'s' * (self.threads > 1)})"
        self.bundle = constant("BLOCK")

    def empty(self, count: int, dtype: DTypeLike) -> Buffer:
        dtype = np.dtype(dtype)
        memory, lease = self._pool.take(count * dtype.itemsize)
        return Buffer(memory, memory.ctypes.data, count, dtype, lease)

    def upload(self, array: NDArray[Any]) -> Buffer:
        memory = bytes_of(array)
        if memory.ctypes.data % 16:
            return self.copy_of(array)
        return Buffer(memory, memory.ctypes.data, array.size, array.dtype)

    def download(self, buffer: Buffer) -> NDArray[Any]:
        copy: NDArray[Any] = buffer.memory.copy().view(buffer.dtype)
        return copy

    def peek(self, buffer: Buffer) -> NDArray[Any]:
        view: NDArray[Any] = buffer.memory.view(buffer.dtype)
        return view

    def write(self, buffer: Buffer, array: NDArray[Any]) -> None:
        buffer.memory[:] = bytes_of(array)

    def clear(self, buffer: Buffer) -> None:
        if buffer.nbytes < _CLEARED_IN_PARALLEL:
            buffer.memory.fill(0)
        else:
            self._library.gridray_clear(buffer.address, buffer.nbytes, self.threads)

    def run(self, kernel: str, count: int, arguments: NDArray[Any]) -> None:
        if arguments.ctypes.data % 16:
            arguments = self.copy_of(arguments).memory
        self._library.gridray_launch(
            self._kernels[kernel], arguments.ctypes.data, count, self.threads
        )

    def trace(
        self,
        stages: Sequence[Stage],
        waves: Waves,
        batch: NDArray[Any],
        checkpoint: Callable[[], None],
    ) -> int:
        checkpoint()
        rows = [
            (self._kernels[s.kernel], s.arguments.ctypes.data, s.arguments.nbytes, _role(s))
            for s in stages
        ]
        listed = np.array(rows, struct("Stage"))
        left: int = self._library.gridray_trace(
            listed.ctypes.data, len(listed), waves.records.ctypes.data, waves.room,
            waves.pace.ctypes.data, batch.ctypes.data, SLICE_SECONDS, len(waves.records),
        )  # fmt: skip
        return left

    def first_pace(self, effort: float) -> NDArray[np.float64]:
        """The seconds that each thread needs for a block of paths."""
        return np.full(self.workers, SLICE_SECONDS * effort / _FIRST_BLOCKS)

    def exclusive_scan(self, counts: Buffer) -> int:
        return int(self._library.gridray_scan(counts.address, counts.count - 1, self.threads))

    def group_by_key(self, keys: Buffer, values: Buffer, key_count: int) -> tuple[Buffer, Buffer]:
        starts, grouped = self._room_for_groups(values, key_count)
        # Each part needs a histogram, so there are only as many as the pairs make up for.
        parts = max(1, min(self.threads, keys.count >> 15, 1 + 2 * keys.count // max(key_count, 1)))
        scratch = self.empty(parts * key_count, np.int32)
        self._library.gridray_group(
            keys.address, values.address, keys.count, key_count,
            starts.address, grouped.address, scratch.address, parts, self.threads,
        )  # fmt: skip
        return starts, grouped

    def finish(self) -> None:
        """Do nothing, since a launch on the CPU is complete when it returns."""

    def trim(self) -> None:
        self._pool.trim()

    def release(self) -> None:
        self._pool.release()
