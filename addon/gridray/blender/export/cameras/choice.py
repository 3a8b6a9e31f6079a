"""Which camera object a final render looks through.

A scene strip, or a viewport with a local camera, overrides the scene's camera. Blender sets the
override when it starts a scene's render, and never clears it. A scene that is rendered for a Render
Layers node gets no such start, so its override is left over from some earlier render. That may have
been in another file, and then reading `camera_override` crashes Blender.
"""

from collections.abc import Callable

import bpy

from ..changes import uid

_started: set[int] = set()  # the scenes whose renders Blender has started and not yet ended


def render_camera(engine: bpy.types.RenderEngine, scene: bpy.types.Scene) -> bpy.types.Object:
    """The camera object of an evaluated scene's render, or None if it has none."""
    override = engine.camera_override if uid(scene) in _started else None
    return override or scene.camera


@bpy.app.handlers.persistent
def _start(scene: bpy.types.Scene, *_: object) -> None:
    _started.add(uid(scene))


@bpy.app.handlers.persistent
def _end(scene: bpy.types.Scene, *_: object) -> None:
    _started.discard(uid(scene))


def _hooks() -> list[tuple[list[object], Callable[..., None]]]:
    of = bpy.app.handlers
    return [(of.render_init, _start), (of.render_complete, _end), (of.render_cancel, _end)]


def register() -> None:
    for handlers, hook in _hooks():
        handlers.append(hook)


def unregister() -> None:
    _started.clear()
    for handlers, hook in _hooks():
        if hook in handlers:
            handlers.remove(hook)
