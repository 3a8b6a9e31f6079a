"""Devices: buffers, launches, scan and sort. Nothing here knows about rendering."""

from ..errors import DeviceError
from .base import Device
from .buffer import Buffer
from .cpu import CpuDevice
from .cuda import CudaDevice, NoDriverError

__all__ = ["Buffer", "CpuDevice", "CudaDevice", "Device", "open_device"]


def open_device(wanted: str = "AUTO", threads: int = 0) -> tuple[Device, str]:
    """The device for "AUTO", "CUDA" or "CPU", and why it is that one."""
    if wanted == "CPU":
        return CpuDevice(threads), "the device is set to CPU"
    try:
        gpu = CudaDevice()
    except DeviceError as error:
        if wanted == "CUDA":
            raise DeviceError(
                f"The device is set to CUDA, which is not available. {error} "
                "Or set the device to Auto or CPU."
            ) from error
        if isinstance(error, NoDriverError):
            return CpuDevice(threads), "no NVIDIA GPU with a driver was found"
        return CpuDevice(threads), f"CUDA is not available. {error}".rstrip(".")
    return gpu, "the device is set to CUDA" if wanted == "CUDA" else "it is the first NVIDIA GPU"
