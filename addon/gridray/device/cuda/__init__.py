"""The CUDA device: CuPy's memory and launches, with shipped or NVRTC-compiled kernels."""

from .device import CudaDevice
from .driver import NoDriverError

__all__ = ["CudaDevice", "NoDriverError"]
