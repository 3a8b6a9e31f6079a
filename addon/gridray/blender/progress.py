"""Tells Blender how far a render has come, and stops it when the user asks."""

import time

import bpy

from ..tracer import Exposure

_SECONDS_BETWEEN_NEWS = 0.25
_SECONDS_BETWEEN_PICTURES = 1.0


class CancelledError(Exception):
    pass


class Progress:
    def __init__(self, engine: bpy.types.RenderEngine, samples: int) -> None:
        self._engine, self._samples = engine, samples
        self._told, self._shown = time.monotonic(), 0.0
        self._done = -1
        self.device = ""
        self.exposure: Exposure | None = None

    def checkpoint(self) -> None:
        if self._engine.test_break():
            raise CancelledError
        if time.monotonic() > self._told + _SECONDS_BETWEEN_NEWS:
            self.tell()

    def tell(self) -> None:
        self._told = time.monotonic()
        if not self.exposure:
            self._engine.update_stats(self.device, "Building the scene")
            return
        self._engine.update_progress(self.exposure.progress)
        done = int(self.exposure.progress * self._samples)
        if done != self._done:  # in a batch job, each is a line in the log
            self._engine.update_stats(self.device, f"Sample {done}/{self._samples}")
        self._done = done

    def wants_picture(self) -> bool:
        """Whether to show the unfinished picture now."""
        if bpy.app.background or time.monotonic() < self._shown + _SECONDS_BETWEEN_PICTURES:
            return False
        self._shown = time.monotonic()
        return True
