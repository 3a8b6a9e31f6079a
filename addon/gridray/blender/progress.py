"""Tells Blender how far a render has come, and stops it when the user asks."""

import time
from collections.abc import Callable

import bpy

from ..tracer import Frame

_SECONDS_BETWEEN_NEWS = 0.25
_SECONDS_BETWEEN_PICTURES = 1.0

# Each is called now and then with the finished share of the layer that is being rendered.
listeners: list[Callable[[float], None]] = []


class CancelledError(Exception):
    pass


class Progress:
    def __init__(self, engine: bpy.types.RenderEngine, samples: int, title: str) -> None:
        self._engine, self._samples, self._title = engine, samples, title
        self._told, self._shown = time.monotonic(), 0.0
        self._began = self._told
        self._done: int | None = None
        self.frame: Frame | None = None

    def checkpoint(self) -> None:
        if self._engine.test_break():
            raise CancelledError
        if time.monotonic() > self._told + _SECONDS_BETWEEN_NEWS:
            self.tell()

    def tell(self) -> None:
        self._told = time.monotonic()
        if not self.frame:
            self._began = self._told
            self._say(-1, f"{self._title} | Building the scene")
            return
        share = self.frame.progress
        self._engine.update_progress(share)
        for listener in listeners:
            listener(share)
        done, remaining = int(share * self._samples), ""
        if 0 < share < 1:
            minutes, seconds = divmod((self._told - self._began) * (1 - share) / share, 60)
            remaining = f"Remaining:{minutes:02.0f}:{seconds:05.2f} | "
        self._say(done, f"{remaining}{self._title} | Sample {done}/{self._samples}")

    def _say(self, done: int, news: str) -> None:
        """In a batch job each is a line in the log, laid out as Cycles' are, which farms parse."""
        if done != self._done or not bpy.app.background:
            self._engine.update_stats("", news)
        self._done = done

    def wants_picture(self) -> bool:
        """Whether to show the unfinished picture now."""
        if bpy.app.background or time.monotonic() < self._shown + _SECONDS_BETWEEN_PICTURES:
            return False
        self._shown = time.monotonic()
        return True
