"""Words for whatever stops a render."""

import traceback

from ..errors import GridrayError


def describe(error: Exception, scene_name: str) -> str:
    if isinstance(error, GridrayError):
        return str(error)
    if isinstance(error, MemoryError):
        return (
            f'Scene "{scene_name}" does not fit in memory ({error}). Lower the resolution, the '
            "subdivision levels or the grid density, or close other programs."
        )
    traceback.print_exception(error)
    return f"An internal error stopped the render: {error!r}. Please report it."
