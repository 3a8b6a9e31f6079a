"""Tells Blender how far a render has come, and stops it when the user asks."""

import time
import weakref
from collections.abc import Callable

import bpy

from ..device import Device
from ..scene import Settings
from ..tracer import Frame
from ..tracer.integrators import INTEGRATORS

COMPILING = "Compiling kernels (only the first time)"
_SECONDS_BETWEEN_NEWS = 0.25
_SECONDS_BETWEEN_PICTURES = 1.0

# Each is called now and then with the finished share of the layer that is being rendered.
listeners: list[Callable[[float], None]] = []


def describe_plan(settings: Settings) -> str:
    """Names the lighting and the samples, for the log."""
    integrator = INTEGRATORS[settings.lighting]
    threshold, denoises = (
        name not in integrator.unused_settings and getattr(settings, name)
        for name in ("noise_threshold", "use_denoising")
    )
    most = "up to " * bool(threshold or settings.time_limit)
    samples = f"{most}{settings.samples} sample{'s' * (settings.samples > 1)}"
    return f"{integrator.label} lighting, {samples}{', denoised' * denoises}"


class CancelledError(Exception):
    pass


class Progress:
    def __init__(
        self,
        engine: bpy.types.RenderEngine,
        samples: int,
        title: str,
        device: Device,
        part: tuple[int, int] = (0, 1),
    ) -> None:
        """Refer weakly to the engine, the device and the frame, which may hold `checkpoint`.

        A reference cycle would keep a GPU's memory until the garbage collector ran.
        """
        self._engine, self._device = weakref.proxy(engine), weakref.proxy(device)
        self._samples, self._title, self._part = samples, title, part
        self._told, self._shown = time.monotonic(), 0.0
        self._began = self._told
        self._done: int | None = None
        self._frame: Callable[[], Frame | None] = lambda: None

    def follow(self, frame: Frame) -> None:
        self._frame = weakref.ref(frame)

    def start_part(self, before: int, count: int) -> None:
        """The next frame is one of `count` that make the picture, of which some came `before`."""
        self._part, self._began = (before, count), time.monotonic()

    def stop_if_asked(self) -> None:
        if self._engine.test_break():
            raise CancelledError

    def checkpoint(self) -> None:
        self.stop_if_asked()
        if time.monotonic() > self._told + _SECONDS_BETWEEN_NEWS:
            self.tell()

    def tell(self) -> None:
        self._told = time.monotonic()
        if self._device.is_compiling:
            self._began = self._told
            self._say(-2, f"{self._title} | {COMPILING}")
            return
        if not (frame := self._frame()):
            self._began = self._told
            self._say(-1, f"{self._title} | Building the scene")
            return
        before, count = self._part
        share = (before + frame.progress) / count
        self._engine.update_progress(share)
        for listener in listeners:
            listener(share)
        done, remaining = int(share * self._samples), ""
        if frame.progress and share < 1:
            pace = (self._told - self._began) / frame.progress * count
            minutes, seconds = divmod(pace * (1 - share), 60)
            remaining = f"Remaining:{minutes:02.0f}:{seconds:05.2f} | "
        self._say(done, f"{remaining}{self._title} | Sample {done}/{self._samples}")

    def _say(self, done: int, news: str) -> None:
        """Show a status line; in a batch job, only when `done` changes.

        There each is a line in the log, laid out like Cycles' lines, which render farms parse.
        """
        if done != self._done or not bpy.app.background:
            self._engine.update_stats("", news)
        self._done = done

    def wants_picture(self) -> bool:
        """Whether to show the unfinished picture now."""
        if bpy.app.background or time.monotonic() < self._shown + _SECONDS_BETWEEN_PICTURES:
            return False
        self._shown = time.monotonic()
        return True
