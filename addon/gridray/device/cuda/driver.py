"""CuPy and NVIDIA's driver, and words for what goes wrong with them."""

import ctypes
import sys
from typing import Any

from ...errors import DeviceError, GpuMemoryError

INSTALL = "Install Gridray's -cuda zip, or with pip its `cuda` or `cuda13` extra."
_NO_DEVICE = 100
_UPDATE = "Update the NVIDIA driver"
_REPORT = "Restart Blender, and please report it (see Reporting a fault, in the manual)"
# By CUDA's number for an error, which its runtime and its driver share: the cause and the cure.
_FAULTS = {
    (35, 222, 803, 804): (
        "its driver is too old for this version of CUDA, or only half installed",
        _UPDATE,
    ),
    (46,): ("another program has it to itself", "Close that program"),
    (200, 209, 218): (
        "its driver refuses Gridray's kernels",
        f"{_UPDATE}, and install Gridray again",
    ),
    (214,): ("its memory has an error that cannot be corrected", "Restart the computer"),
    (701,): ("a kernel needs more registers than it has", "Please report it"),
    (702,): (
        "the system reset it, because a kernel ran for too long",
        "Restart Blender, and render on a GPU that drives no screen",
    ),
    (700, 714, 715, 716, 717, 718, 719): ("a kernel has crashed", _REPORT),
}
_OUT_OF_MEMORY = 2


class NoDriverError(DeviceError):
    """There is no NVIDIA driver, or it finds no GPU."""


def first_line(error: Exception) -> str:
    return next((line for line in str(error).splitlines() if line.strip(" =")), repr(error))


def explained(error: Exception, gpu: str) -> Exception:
    """Turn one of CuPy's errors into one of ours, which names the cause and the cure."""
    status = getattr(error, "status", None)
    if status == _OUT_OF_MEMORY:
        return GpuMemoryError(f"{gpu} is full")
    if status == _NO_DEVICE:
        return NoDriverError("The NVIDIA driver finds no GPU. Check CUDA_VISIBLE_DEVICES.")
    cause, cure = next(
        (words for statuses, words in _FAULTS.items() if status in statuses),
        ("its driver reports an error", "Restart Blender"),
    )
    return DeviceError(
        f"{gpu} failed: {cause} ({first_line(error)}). {cure}, or set Gridray's device to CPU."
    )


def import_cupy() -> Any:
    if "cupy" not in sys.modules:  # it takes 100 MB, which would be wasted without a driver
        try:
            ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
        except OSError as error:
            raise NoDriverError(
                "No NVIDIA driver was found. Install one, if there is a GPU."
            ) from error
    try:
        import cupy
    except Exception as error:  # a broken install raises whatever its libraries do
        absent = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        cause = "is not installed" if absent else f"does not load ({first_line(error)})"
        raise DeviceError(f"CuPy {cause}. {INSTALL}") from error
    return cupy
