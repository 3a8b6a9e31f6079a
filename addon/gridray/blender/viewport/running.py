"""The viewports that are rendering: has them redrawn, and ends their threads."""

import atexit
import time

import bpy

from .viewport import viewports
from .worker import workers

_SECONDS_BETWEEN_LOOKS = 0.008
_SECONDS_TO_END = 10.0  # a thread cannot stop within one mesh's build


def watch() -> None:
    """Start the timer that polls for new pictures, since a worker may not call Blender."""
    if not bpy.app.timers.is_registered(_redraw):
        bpy.app.timers.register(_redraw, first_interval=_SECONDS_BETWEEN_LOOKS, persistent=True)


def _redraw() -> float | None:
    # The engine's own `tag_redraw` would keep the depth of the picture before.
    if due := {viewport.region for viewport in viewports if viewport.has_news}:
        for window in bpy.context.window_manager.windows:
            for area in window.screen.areas:
                for region in area.regions:
                    if region.as_pointer() in due:
                        region.tag_redraw()
    return None if all(each.is_finished for each in viewports) else _SECONDS_BETWEEN_LOOKS


def _end_threads() -> None:
    """Stop the workers and wait for them, so that Python's exit frees no buffer in use."""
    running, deadline = list(workers), time.monotonic() + _SECONDS_TO_END
    for worker in running:
        worker.stop()
    for worker in running:
        worker.thread.join(max(deadline - time.monotonic(), 0))


def register() -> None:
    atexit.register(_end_threads)


def unregister() -> None:
    atexit.unregister(_end_threads)
    if bpy.app.timers.is_registered(_redraw):
        bpy.app.timers.unregister(_redraw)
    _end_threads()
