"""Intel's Open Image Denoise, through its C interface. Blender brings the library along."""

import ctypes
import ctypes.util
import importlib.util
import os
import sys
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from ctypes import POINTER, c_bool, c_char_p, c_double, c_int, c_size_t, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import GridrayError

VARIABLE = "GRIDRAY_OIDN"  # the library's path, in place of the search for it

_DEVICE_TYPES = {"CPU": 1, "CUDA": 3}
_QUALITIES = {"FAST": 4, "BALANCED": 5, "HIGH": 6}  # the first came with version 2.3
_FLOAT3 = 3
_FILE = {"win32": "OpenImageDenoise.dll", "darwin": "libOpenImageDenoise.dylib"}.get(
    sys.platform, "libOpenImageDenoise.so.2"
)
_Monitor = ctypes.CFUNCTYPE(c_bool, c_void_p, c_double)
_FUNCTIONS: dict[str, tuple[Any, list[Any]]] = {
    "NewDevice": (c_void_p, [c_int]),
    "SetDeviceInt": (None, [c_void_p, c_char_p, c_int]),
    "GetDeviceInt": (c_int, [c_void_p, c_char_p]),
    "SetDeviceBool": (None, [c_void_p, c_char_p, c_bool]),
    "CommitDevice": (None, [c_void_p]),
    "GetDeviceError": (c_int, [c_void_p, POINTER(c_char_p)]),
    "ReleaseDevice": (None, [c_void_p]),
    "NewBuffer": (c_void_p, [c_void_p, c_size_t]),
    "WriteBuffer": (None, [c_void_p, c_size_t, c_size_t, c_void_p]),
    "ReadBuffer": (None, [c_void_p, c_size_t, c_size_t, c_void_p]),
    "ReleaseBuffer": (None, [c_void_p]),
    "NewFilter": (c_void_p, [c_void_p, c_char_p]),
    "SetFilterImage": (None, [c_void_p, c_char_p, c_void_p, c_int, *[c_size_t] * 5]),
    "SetFilterBool": (None, [c_void_p, c_char_p, c_bool]),
    "SetFilterInt": (None, [c_void_p, c_char_p, c_int]),
    "SetFilterProgressMonitorFunction": (None, [c_void_p, _Monitor, c_void_p]),
    "CommitFilter": (None, [c_void_p]),
    "ExecuteFilter": (None, [c_void_p]),
    "ReleaseFilter": (None, [c_void_p]),
}


class UnavailableError(GridrayError):
    """Its message is a clause that says why."""


def _places() -> Iterator[str]:
    yield _FILE  # which Blender has loaded already
    with suppress(ImportError, ValueError):  # Blender's module need not have been imported
        if (spec := importlib.util.find_spec("bpy")) and spec.origin:
            folder = Path(spec.origin).parent
            yield from (str(place / _FILE) for place in (folder / "lib", folder))
    if found := ctypes.util.find_library("OpenImageDenoise"):
        yield found


@cache
def _library(chosen: str | None) -> ctypes.CDLL | None:
    for place in [chosen] if chosen else _places():
        with suppress(OSError, AttributeError):  # version 1 lacks some of the functions
            library = ctypes.CDLL(place)
            for name, (result, parameters) in _FUNCTIONS.items():
                function = getattr(library, f"oidn{name}")
                function.restype, function.argtypes = result, parameters
            return library
    return None


class Network:
    """The network on one of the library's devices. Its methods raise UnavailableError."""

    def __init__(self, kind: str, threads: int = 0) -> None:
        """`kind` is "CPU" or "CUDA"."""
        chosen = os.environ.get(VARIABLE)
        library = _library(chosen)
        if not library:
            raise UnavailableError(
                f'{VARIABLE} names "{chosen}", which is not Open Image Denoise 2'
                if chosen
                else f"Open Image Denoise 2 is not installed (Blender from blender.org has it, "
                f"or set {VARIABLE} to the library's path)"
            )
        self._library, self.kind = library, kind
        self._device = library.oidnNewDevice(_DEVICE_TYPES[kind])
        self._check()
        weakref.finalize(self, library.oidnReleaseDevice, self._device).atexit = False
        if kind == "CPU":
            library.oidnSetDeviceInt(self._device, b"numThreads", threads)
            library.oidnSetDeviceBool(self._device, b"setAffinity", False)  # they are Blender's too
        library.oidnCommitDevice(self._device)
        self._check()

    def _check(self) -> None:
        message = c_char_p()
        if self._library.oidnGetDeviceError(self._device, message) or not self._device:
            reason = (message.value or b"no such device").decode(errors="replace")
            raise UnavailableError(f"Open Image Denoise failed on {self.kind}: {reason}")

    def denoise(
        self,
        images: NDArray[np.float32],
        quality: str,
        checkpoint: Callable[[], None] = lambda: None,
    ) -> NDArray[np.float32]:
        """From (height, width, 9) of colour, albedo and normal, to (height, width, 3)."""
        library, (height, width, _) = self._library, images.shape
        images = np.ascontiguousarray(images)
        result = np.empty((height, width, 3), np.float32)
        stopped: list[BaseException] = []

        def goes_on(*_: object) -> bool:
            try:
                checkpoint()
            except BaseException as error:  # it cannot be raised through the library
                stopped.append(error)
            return not stopped

        monitor = _Monitor(goes_on)
        with ExitStack() as stack:
            given, made = (library.oidnNewBuffer(self._device, a.nbytes) for a in (images, result))
            made_filter = library.oidnNewFilter(self._device, b"RT")
            for buffer in filter(None, (given, made)):
                stack.callback(library.oidnReleaseBuffer, buffer)
            if made_filter:
                stack.callback(library.oidnReleaseFilter, made_filter)
            self._check()
            library.oidnWriteBuffer(given, 0, images.nbytes, images.ctypes.data)
            for place, name in enumerate((b"color", b"albedo", b"normal")):
                library.oidnSetFilterImage(
                    made_filter, name, given, _FLOAT3, width, height, 12 * place, 36, 0
                )
            library.oidnSetFilterImage(
                made_filter, b"output", made, _FLOAT3, width, height, 0, 0, 0
            )
            library.oidnSetFilterBool(made_filter, b"hdr", True)
            is_old = library.oidnGetDeviceInt(self._device, b"version") < 20300
            level = max(_QUALITIES[quality], _QUALITIES["BALANCED"] if is_old else 0)
            library.oidnSetFilterInt(made_filter, b"quality", level)
            library.oidnSetFilterProgressMonitorFunction(made_filter, monitor, None)
            library.oidnCommitFilter(made_filter)
            library.oidnExecuteFilter(made_filter)
            try:
                self._check()
            except UnavailableError:
                if not stopped:
                    raise
            if stopped:
                raise stopped[0]
            library.oidnReadBuffer(made, 0, result.nbytes, result.ctypes.data)
            self._check()
        return result
