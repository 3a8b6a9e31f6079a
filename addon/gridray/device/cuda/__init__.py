"""The CUDA device: CuPy's memory and launches, and kernels that are shipped or compiled by NVRTC."""

from .device import CudaDevice
from .driver import NoDriverError

__all__ = ["CudaDevice", "NoDriverError"]
