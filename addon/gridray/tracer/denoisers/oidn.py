"""Intel's Open Image Denoise, through its C interface. Blender brings the library along."""

import ctypes
import ctypes.util
import importlib.util
import math
import os
import sys
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from ctypes import POINTER, c_bool, c_char_p, c_double, c_float, c_int, c_size_t, c_void_p
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ...device import Device
from ...errors import GridrayError
from ...layout import constant

VARIABLE = "GRIDRAY_OIDN"  # the library's path, in place of the search for it

# Only clean guides get the largest network.
GuideState = Literal["NOISY", "TO_CLEAN", "CLEAN"]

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
    "NewSharedBuffer": (c_void_p, [c_void_p, c_void_p, c_size_t]),
    "ReleaseBuffer": (None, [c_void_p]),
    "NewFilter": (c_void_p, [c_void_p, c_char_p]),
    "SetFilterImage": (None, [c_void_p, c_char_p, c_void_p, c_int, *[c_size_t] * 5]),
    "SetFilterBool": (None, [c_void_p, c_char_p, c_bool]),
    "SetFilterFloat": (None, [c_void_p, c_char_p, c_float]),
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
        self.library, self.kind = library, kind
        self.device = library.oidnNewDevice(_DEVICE_TYPES[kind])
        self.check()
        weakref.finalize(self, library.oidnReleaseDevice, self.device).atexit = False
        if kind == "CPU":
            library.oidnSetDeviceInt(self.device, b"numThreads", threads)
            library.oidnSetDeviceBool(self.device, b"setAffinity", False)  # they are Blender's too
        library.oidnCommitDevice(self.device)
        self.check()
        self._images: Images | None = None

    def check(self) -> None:
        message = c_char_p()
        if self.library.oidnGetDeviceError(self.device, message) or not self.device:
            reason = (message.value or b"no such device").decode(errors="replace")
            raise UnavailableError(f"Open Image Denoise failed on {self.kind}: {reason}")

    def images_for(self, shape: tuple[int, int], device: Device) -> "Images":
        """They are kept for the next picture of the same size. `device` is of the network's kind."""
        if not self._images or self._images.shape != shape:
            self._images = None  # which frees their memory first
            self._images = Images(self, shape, device)
        return self._images

    def release(self) -> None:
        """Frees the memory that is kept for the next picture of the same size."""
        self._images = None


class Images:
    """The images of `kernels/filter/network.h`, and the filters that have been committed on them."""

    def __init__(self, network: Network, shape: tuple[int, int], device: Device) -> None:
        self._network, self._library, self.shape = weakref.proxy(network), network.library, shape
        self.buffer = buffer = device.empty(
            constant("IMAGE_COUNT") * 3 * math.prod(shape), np.float32
        )
        self._owned = ExitStack()
        weakref.finalize(self, self._owned.close).atexit = False
        shared = self._library.oidnNewSharedBuffer(network.device, buffer.address, buffer.nbytes)
        self._shared = self._own(shared, "Buffer")
        self._filters: dict[object, int] = {}

    def denoise(
        self,
        lights: Sequence[str],
        state: GuideState,
        quality: str,
        scale: float,
        checkpoint: Callable[[], None],
    ) -> None:
        """Denoises each of the images that `lights` names, in place.

        `scale` exposes them for the network. With NaN, the library chooses it.
        """
        guides = {"albedo": "ALBEDO", "normal": "NORMAL"}
        if lights and state == "TO_CLEAN":
            for role, name in guides.items():
                self._run({role: name, "output": name}, "BALANCED", False, math.nan, checkpoint)
        for name in lights:
            self._run(
                {"color": name, "output": name, **guides},
                quality,
                state != "NOISY",
                scale,
                checkpoint,
            )

    def _own(self, handle: int, kind: str) -> int:
        if handle:
            self._owned.callback(getattr(self._library, f"oidnRelease{kind}"), handle)
        self._network.check()
        return handle

    def _commit(
        self, images: Mapping[str, str], quality: str, has_clean_guides: bool, scale: float
    ) -> int:
        library, device, (height, width) = self._library, self._network.device, self.shape
        made = self._own(library.oidnNewFilter(device, b"RT"), "Filter")
        for role, name in images.items():
            offset = constant(f"IMAGE_{name}") * 12 * width * height
            library.oidnSetFilterImage(
                made, role.encode(), self._shared, _FLOAT3, width, height, offset, 0, 0
            )
        library.oidnSetFilterBool(made, b"hdr", "color" in images)
        library.oidnSetFilterBool(made, b"cleanAux", has_clean_guides)
        library.oidnSetFilterFloat(made, b"inputScale", scale)
        is_old = library.oidnGetDeviceInt(device, b"version") < 20300
        level = max(_QUALITIES[quality], _QUALITIES["BALANCED"] if is_old else 0)
        library.oidnSetFilterInt(made, b"quality", level)
        library.oidnCommitFilter(made)
        self._network.check()
        return made

    def _run(
        self,
        images: Mapping[str, str],
        quality: str,
        has_clean_guides: bool,
        scale: float,
        checkpoint: Callable[[], None],
    ) -> None:
        """`images` names the image for each of the filter's roles."""
        key = (*images.items(), quality, has_clean_guides, str(scale))
        if key not in self._filters:
            self._filters[key] = self._commit(images, quality, has_clean_guides, scale)
        stopped: list[BaseException] = []

        def goes_on(*_: object) -> bool:
            try:
                checkpoint()
            except BaseException as error:  # it cannot be raised through the library
                stopped.append(error)
            return not stopped

        checkpoint()
        # A GPU is done too soon to need a monitor, which would slow it down.
        monitor = _Monitor(goes_on) if self._network.kind == "CPU" else _Monitor()
        self._library.oidnSetFilterProgressMonitorFunction(self._filters[key], monitor, None)
        self._library.oidnExecuteFilter(self._filters[key])
        try:
            self._network.check()
        except UnavailableError:
            if not stopped:
                raise
        if stopped:
            raise stopped[0]
