"""Words for whatever stops a render."""

import traceback

from ..errors import GpuMemoryError, GridrayError
from ..memory import largest_consumers


def describe(error: Exception, scene_name: str) -> str:
    if isinstance(error, GridrayError):
        return str(error)
    if isinstance(error, GpuMemoryError):
        return (
            f'Scene "{scene_name}" does not fit on the GPU: {error}. Close other programs that use '
            "it, lower the subdivision levels, or set Gridray's device to Auto or CPU."
        )
    if isinstance(error, MemoryError):
        cause = f" ({error})" * bool(str(error))
        largest = [f"{name} ({-(-size >> 20):,} MiB)" for name, size in largest_consumers(3)]
        consumers = f" Most is taken by {', '.join(largest)}." * bool(largest)
        return (
            f'Scene "{scene_name}" does not fit in memory{cause}.{consumers} Lower the resolution, '
            "or the subdivision levels and the texture limit in Simplify, or close other programs."
        )
    traceback.print_exception(error)
    return f"An internal error stopped the render: {error!r}. Please report it."
