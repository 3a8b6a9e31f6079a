"""A mock NVIDIA driver, on which the real CuPy wheel runs NVRTC's real PTX without a GPU.

`hooks.py` sends CuPy's calls to `driver.py`. That has `ptx.py` turn a kernel into a program, which
`warps.cpp` runs a warp at a time: it checks each access to memory and counts instructions.
"""

from .driver import Driver
from .hooks import install, is_possible

__all__ = ["Driver", "install", "is_possible"]
