"""Frees Blender's lock on writing from Python, when a render has left it stuck.

Blender has one flag for all threads that forbids writing while Python draws. Each call into a
Python class sets it, and puts back what it found. A render or preview that starts on its thread
during a draw so ends by putting "forbidden" back, and from then on no timer or handler of any
add-on can write. A viewport that draws all the time makes that likely.

The cure is the same race the other way round. It needs one call on another thread, while Blender's
own waits for it. The lock is tried only after Gridray has rendered.
"""

import threading

import bpy

_SECONDS_BETWEEN_LOOKS = 0.25
_PATIENCE = 2.0

_entered, _released = threading.Event(), threading.Event()
_holders: list[threading.Thread] = []
_has_rendered = threading.Event()  # since the lock was last tried


class GRIDRAY_OT_hold(bpy.types.Operator):
    bl_idname = "gridray.hold"
    bl_label = "Hold"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, _: bpy.types.Context) -> bool:
        if threading.current_thread() is not threading.main_thread():
            _entered.set()
            _released.wait(_PATIENCE)
        return False


def is_stuck() -> bool:
    """Whether Blender forbids writing. Call this only from a timer.

    It assigns an invalid value. Blender checks the lock first, so the type of the error tells
    whether the lock is set.
    """
    try:
        bpy.data.scenes[0].frame_current = None
    except (AttributeError, TypeError) as error:
        return isinstance(error, AttributeError)
    return False


def _nudged(_: object, __: object) -> None:
    """Start the holder thread from a property's update callback, where writing is allowed.

    The holder's call saves that state, and is the last to restore it.
    """
    for holder in _holders:
        holder.start()
        _entered.wait(_PATIENCE)


def free() -> None:
    if not is_stuck():
        return
    _entered.clear()
    _released.clear()
    _holders.append(threading.Thread(target=bpy.ops.gridray.hold.poll, daemon=True))
    bpy.context.window_manager.gridray_nudge = True
    _released.set()
    _holders.pop().join()


def note_render() -> None:
    """Ask the timer to check the lock. A render's thread may not start a timer itself."""
    _has_rendered.set()


def _look() -> float | None:
    if not _has_rendered.is_set() or any(map(bpy.app.is_job_running, ("RENDER", "RENDER_PREVIEW"))):
        return _SECONDS_BETWEEN_LOOKS
    _has_rendered.clear()
    free()
    return None if is_stuck() else _SECONDS_BETWEEN_LOOKS  # stop if the cure has failed


def register() -> None:
    if bpy.app.background:
        return
    bpy.utils.register_class(GRIDRAY_OT_hold)
    bpy.types.WindowManager.gridray_nudge = bpy.props.BoolProperty(
        options={"HIDDEN"}, update=_nudged
    )
    bpy.app.timers.register(_look, first_interval=_SECONDS_BETWEEN_LOOKS, persistent=True)


def unregister() -> None:
    if bpy.app.background:
        return
    if bpy.app.timers.is_registered(_look):
        bpy.app.timers.unregister(_look)
    del bpy.types.WindowManager.gridray_nudge
    bpy.utils.unregister_class(GRIDRAY_OT_hold)
