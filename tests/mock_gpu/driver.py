"""The functions of CUDA's runtime and driver that CuPy calls for Gridray.

Each takes its arguments as integers, and returns None or the number of an error.
"""

import ctypes
from collections import Counter
from ctypes import c_char_p, c_int, c_uint64
from functools import cache, wraps

import numpy as np

from . import machine
from .arena import Arena
from .program import Program
from .ptx import Module

INVALID_VALUE, OUT_OF_MEMORY, NO_DEVICE, NO_BINARY, NOT_FOUND, ILLEGAL_ADDRESS = (
    1,
    2,
    100,
    209,
    500,
    700,
)
_OTHER_STREAM = 16
_PROPERTY_BYTES = 1008  # CUDA 13 has no more, and CUDA 12 a few that are not read
_MULTIPROCESSORS, _MAJOR, _MINOR = 16, 75, 76  # the numbers of those attributes

_module = cache(Module)
_program = cache(Program)


def _put(address, value, kind=c_uint64):
    kind.from_address(address).value = value


@cache
def _text(status):
    return ctypes.create_string_buffer(f"mock error {status}".encode())


def _counted(function):
    """It fails for good once a kernel has, as on a GPU."""

    @wraps(function)
    def call(self, *arguments):
        self.calls[function.__name__] += 1
        if status := self.sticky_error or self.refuse(function.__name__):
            return status
        return function(self, *arguments)

    return call


class Driver:
    def __init__(self):
        self._arena, self._handles, self._threads = Arena(), {}, 1
        self._on_gpu, self._pinned = {}, {}  # sizes by address
        self.gpus = 0
        self.reset()

    def reset(self, free_bytes=1 << 30):
        self.total_bytes = self.used_bytes + free_bytes
        self._busy_stream = None
        self.capability, self.spills = 75, False  # the last as on Windows, into the host's memory
        self.sticky_error, self.faults = 0, []
        self.refuse = lambda function: None  # may return an error
        self.calls, self.launches = Counter(), Counter()
        self.warp_instructions, self.thread_instructions = Counter(), Counter()  # by kernel

    @property
    def used_bytes(self):
        return sum(list(self._on_gpu.values()))

    @property
    def pinned_bytes(self):
        return sum(list(self._pinned.values()))

    # The GPU.

    def cudaGetDeviceCount(self, count):
        _put(count, self.gpus, c_int)
        return self.refuse("cudaGetDeviceCount") or (None if self.gpus else NO_DEVICE)

    def cudaGetDevice(self, index):
        _put(index, 0, c_int)

    def cudaSetDevice(self):
        pass

    def cudaGetLastError(self):
        pass

    def cudaRuntimeGetVersion(self, version):
        _put(version, 12090, c_int)

    cudaDriverGetVersion = cudaRuntimeGetVersion

    def cudaDeviceGetAttribute(self, value, attribute):
        known = {_MULTIPROCESSORS: 1, _MAJOR: self.capability // 10, _MINOR: self.capability % 10}
        _put(value, known.get(attribute % 2**32, 0), c_int)

    def cudaGetDeviceProperties(self, properties):
        ctypes.memmove(properties, b"Mock GPU".ljust(_PROPERTY_BYTES, b"\0"), _PROPERTY_BYTES)

    def cudaGetErrorName(self, status):
        return ctypes.addressof(_text(status % 2**32))

    cudaGetErrorString = cudaGetErrorName

    def cuGetErrorName(self, status, name):
        _put(name, self.cudaGetErrorName(status))

    cuGetErrorString = cuGetErrorName

    def cudaStreamIsCapturing(self, _stream, status):
        _put(status, 0, c_int)

    def cudaStreamCreateWithFlags(self, stream):
        _put(stream, _OTHER_STREAM)

    cudaStreamDestroy = cudaSetDevice

    @_counted
    def cudaDeviceSynchronize(self):
        self._busy_stream = None

    @_counted
    def cudaStreamSynchronize(self, stream):
        if stream == self._busy_stream:
            self._busy_stream = None

    def _follow(self, stream):
        """All work is done at once, but a GPU would do that of two streams in any order."""
        if self._busy_stream not in (None, stream):
            self.faults.append("work on one stream has not waited for that on another")
        self._busy_stream = stream

    # Events, which have no time between them.

    def cudaEventCreateWithFlags(self, event):
        _put(event, 1)

    def cudaEventElapsedTime(self, milliseconds):
        _put(milliseconds, 0, c_int)

    cudaDeviceSetLimit = cudaEventRecord = cudaEventDestroy = cudaSetDevice

    # Memory.

    @_counted
    def cudaMemGetInfo(self, free, total):
        _put(free, max(self.total_bytes - self.used_bytes, 0))
        _put(total, self.total_bytes)

    @_counted
    def cudaMalloc(self, pointer, size):
        if self.used_bytes + size > self.total_bytes and not self.spills:
            return OUT_OF_MEMORY
        return self._allocate(self._on_gpu, pointer, size)

    @_counted
    def cudaHostAlloc(self, pointer, size):
        return self._allocate(self._pinned, pointer, size)

    def _allocate(self, sizes, pointer, size):
        address = self._arena.allocate(size)
        sizes[address] = size
        _put(pointer, address)

    def cudaFree(self, address):
        self._arena.free(address, self._on_gpu.pop(address))

    def cudaFreeHost(self, address):
        self._arena.free(address, self._pinned.pop(address))

    def cudaMemcpy(self, to, source, size, kind):
        return self.cudaMemcpyAsync(to, source, size, kind, 0) or self.cudaStreamSynchronize(0)

    @_counted
    def cudaMemcpyAsync(self, to, source, size, _kind, stream):
        self._follow(stream)
        ends = [end for end in (to, source) if self._arena.contains(end)]
        if not ends or not all(self._arena.is_allocated(end, size) for end in ends):
            return INVALID_VALUE
        ctypes.memmove(to, source, size)

    @_counted
    def cudaMemsetAsync(self, address, value, size, stream):
        self._follow(stream)
        if not self._arena.is_allocated(address, size):
            return INVALID_VALUE
        ctypes.memset(address, value % 256, size)

    # Kernels.

    def _handle(self, pointer, thing):
        self._handles[id(thing)] = thing
        _put(pointer, id(thing))

    @_counted
    def cuModuleLoadData(self, module, image):
        text = c_char_p(image).value
        return self._handle(module, _module(text.decode())) if b".entry" in text else NO_BINARY

    def cuModuleUnload(self):
        pass

    def cuModuleGetFunction(self, function, module, name):
        module, name = self._handles[module], c_char_p(name).value.decode()
        return (
            self._handle(function, (name, _program(module, name))) if name in module else NOT_FOUND
        )

    @_counted
    def cuLaunchKernel(
        self, function, blocks, _y, _z, threads, _by, _bz, _shared, stream, pointers
    ):
        self._follow(stream)
        (name, program), blocks, threads = self._handles[function], blocks % 2**32, threads % 2**32
        if not blocks or threads % 32:
            return INVALID_VALUE
        constants = np.array(program.memory["const"])
        for number, (at, size) in enumerate(program.parameters):
            given = c_uint64.from_address(pointers + 8 * number).value
            ctypes.memmove(constants.ctypes.data + at, given, size)
        launch = machine.Launch(
            **self._arena.members, code=program.code.ctypes.data, end=program.end,
            literals=program.literals.ctypes.data, literal_count=len(program.literals),
            constants=constants.ctypes.data, constant_bytes=len(constants),
            register_count=program.register_count, has_barrier=program.has_barrier,
            local_bytes=len(program.memory["local"]), shared_bytes=len(program.memory["shared"]),
            parameter_bytes=sum(program.parameters[-1]),
            blocks=blocks, threads=threads, first_thread=self._threads,
        )  # fmt: skip
        self._threads += blocks * threads
        machine.library().launch_kernel(ctypes.byref(launch))
        self.launches[name] += 1
        self.warp_instructions[name] += launch.warp_instructions
        self.thread_instructions[name] += launch.thread_instructions
        if launch.fault:  # which shows at the next call, as on a GPU
            self.faults.append(f"{name}, line {launch.fault_line}: {machine.FAULTS[launch.fault]}")
            self.sticky_error = ILLEGAL_ADDRESS
