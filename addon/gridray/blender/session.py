"""What outlasts one frame: the device, the exported meshes and their grids."""

import bpy

from ..device import open_device
from ..device.cpu import core_count
from ..tracer import Renderer
from .export import Exporter

render_number = 0  # of the stills and animations that have ended


class Session:
    """Holds no Blender data. One thread uses it at a time."""

    def __init__(self, request: tuple[str, int]) -> None:
        self.request = request
        device, self.reason = open_device(*request)
        self.renderer = Renderer(device)
        self.exporter = Exporter()
        self.render_number = render_number


def device_request(scene: bpy.types.Scene) -> tuple[str, int]:
    threads = scene.render.threads
    if scene.render.threads_mode == "AUTO":  # Blender counts cores that a job may not use
        threads = min(threads, core_count())
    return scene.gridray.device, threads


# Without Persistent Data, Blender makes a new engine for each frame. This carries the session from
# one to the next, until the animation ends.
_carried: list[Session] = []


def carry(session: Session) -> None:
    _carried[:] = [session]


def take_carried() -> Session | None:
    return _carried.pop() if _carried else None


@bpy.app.handlers.persistent
def drop_carried(*_: object) -> None:
    global render_number
    render_number += 1
    _carried.clear()


def _endings() -> list[list[object]]:
    handlers = bpy.app.handlers
    return [handlers.render_complete, handlers.render_cancel, handlers.load_pre]


def register() -> None:
    for handlers in _endings():
        handlers.append(drop_carried)


def unregister() -> None:
    _carried.clear()
    for handlers in _endings():
        if drop_carried in handlers:
            handlers.remove(drop_carried)
