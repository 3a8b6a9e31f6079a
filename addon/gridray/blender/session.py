"""What outlasts one frame: the device, the exported meshes and their grids."""

import sys

import bpy

from ..device import Device, open_device
from ..device.cpu import CpuDevice, core_count
from ..device.fallback import reason_to_leave
from ..tracer import Renderer, Window
from . import other_scenes, warnings
from .batch import farm
from .engine_names import ENGINE, is_ours
from .export import Exporter
from .settings.following import InForce

render_number = 0  # counts the stills and animations that have ended
are_scenes_fixed = False  # nothing is edited between renders, as in a batch job


def label_of(device: Device) -> str:
    """Return a device's name without the instruction set, which `gridray doctor` shows."""
    if isinstance(device, CpuDevice):
        return f"CPU ({device.threads} thread{'s' * (device.threads > 1)})"
    return device.name


class Session:
    """A renderer and an exporter, for one thread at a time. It holds no Blender data."""

    def __init__(self, request: tuple[str, int]) -> None:
        self.request = request
        device, self.reason = open_device(*request)
        self.renderer = Renderer(device)
        self.exporter = Exporter()
        self.told = ""  # the lighting and the samples that were last logged
        self.render_number = render_number
        self.windows: dict[tuple[int, str, str], Window] = {}  # of each scene, layer and view

    def rest(self) -> None:
        """After a still or an animation."""
        if not are_scenes_fixed:
            self.windows.clear()
        self.renderer.rest()

    @property
    def device(self) -> str:
        return label_of(self.renderer.device)

    def fall_back(self, error: Exception) -> str | None:
        """Go on with the CPU, if AUTO's GPU is at fault. Returns a warning that says so."""
        wanted, threads = self.request
        reason = reason_to_leave(self.renderer.device, wanted, error)
        if not reason:
            return None
        self.renderer, self.reason = Renderer(CpuDevice(threads)), reason
        self.windows.clear()
        return f"{reason}, so the CPU finishes the render."


def device_request(scene: bpy.types.Scene, ours: InForce) -> tuple[str, int]:
    threads = scene.render.threads
    if scene.render.threads_mode == "AUTO":  # Blender counts cores that a job may not use
        threads = min(threads, core_count())
    return ours.device, threads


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
    if session := take_carried():
        session.rest()


@bpy.app.handlers.persistent
def _complete(scene: bpy.types.Scene, *_: object) -> None:
    # To Blender, each frame of `-f 1..9` is an animation.
    if not farm.is_command_line_render() or farm.has_scripts_between_renders():
        drop_carried()
    if scene.render.is_movie_format:  # whose end has been written only now
        farm.check_saved_frame(scene)


@bpy.app.handlers.persistent
def _begin(scene: bpy.types.Scene, *_: object) -> None:
    """Warn of shown scenes that use another engine, in case Blender never calls ours."""
    if is_ours(scene) and other_scenes.may_skip_its_engine(scene):
        found = other_scenes.warn_of_other_engines(scene)
        warnings.record(render_number, found)
        for warning in found:
            print(
                f"Warning: Gridray: {warning}",
                file=sys.stdout if scene.render.engine == ENGINE else sys.stderr,
            )


def _hooks() -> list[tuple[list[object], object]]:
    handlers = bpy.app.handlers
    return [
        (handlers.render_init, _begin),
        (handlers.render_complete, _complete),
        (handlers.render_cancel, drop_carried),
        (handlers.load_pre, drop_carried),
        (handlers.load_post, farm.note_ranges),
        (handlers.render_write, farm.check_saved_frame),
    ]


def register() -> None:
    for handlers, hook in _hooks():
        handlers.append(hook)
    farm.note_ranges()


def unregister() -> None:
    _carried.clear()
    for handlers, hook in _hooks():
        if hook in handlers:
            handlers.remove(hook)
