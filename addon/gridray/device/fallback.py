"""When work that a GPU could not do is done on the CPU instead."""

from ..errors import DeviceError
from .base import Device


def reason_to_leave(device: Device, wanted: str, error: Exception) -> str | None:
    """Why the CPU takes over after `error`, or None if it does not."""
    if wanted != "AUTO" or device.kind != "CUDA":
        return None
    if isinstance(error, MemoryError):
        return f"{device.name} ran out of memory"
    if isinstance(error, DeviceError):
        return str(error).partition(". ")[0]  # the cause without the cure
    return None
