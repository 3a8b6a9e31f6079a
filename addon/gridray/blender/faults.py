"""Words for whatever stops a render."""

import traceback

from ..errors import GpuMemoryError, GridrayError


def describe(error: Exception, scene_name: str) -> str:
    if isinstance(error, GridrayError):
        return str(error)
    if isinstance(error, GpuMemoryError):
        return (
            f'Scene "{scene_name}" does not fit on the GPU: {error}. Close other programs that use '
            "it, lower the subdivision levels, or set Gridray's device to Auto or CPU."
        )
    if isinstance(error, MemoryError):
        return (
            f'Scene "{scene_name}" does not fit in memory ({error}). Lower the resolution, the '
            "subdivision levels or the grid density, or close other programs."
        )
    traceback.print_exception(error)
    return f"An internal error stopped the render: {error!r}. Please report it."
