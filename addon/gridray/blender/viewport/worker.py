"""The thread that traces for one viewport. It never touches Blender's data.

This is the pipeline of Balciunas et al. (section 6). While this thread traces one order, Blender's
shows the last result and prepares the next order. Each is handed over by swapping a reference, and
nobody waits.
"""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from ...scene import Camera, Scene, Settings
from ...tracer import Renderer
from ...tracer.integrators import INTEGRATORS
from ...tracer.temporal.history import DeepPicture
from ..export.cameras.view import View
from ..faults import describe
from ..session import Session, label_of
from .memory import LightMemory
from .pace import Pace, coarser

# A worker lives as long as its thread, which outlasts its viewport.
workers: "WeakSet[Worker]" = WeakSet()


@dataclass(frozen=True, eq=False)
class Order:
    scene: Scene
    scene_name: str
    view: View
    settings: Settings
    device: tuple[str, int]
    wants_depth: bool


@dataclass(frozen=True, eq=False)
class Result:
    order: Order
    camera: Camera  # the order's, or a coarser one
    pixels: NDArray[np.float32]
    depth: NDArray[np.float32] | None
    pixel_size: int
    samples: int
    has_enough: bool  # it has all samples of the order, or its noise is below the threshold
    seconds: float  # spent on the order so far
    device: str
    warnings: list[str]

    @property
    def lacks_depth(self) -> bool:
        return self.order.wants_depth and self.depth is None

    @property
    def is_final(self) -> bool:
        return self.has_enough and not self.lacks_depth


@dataclass(frozen=True, eq=False)
class Failure:
    order: Order
    message: str
    is_final = True


class _OutdatedError(Exception):
    pass


class Worker:
    def __init__(self) -> None:
        self.latest: Result | Failure | None = None
        self._order: Order | None = None
        self._has_news, self._is_stopped = threading.Event(), False
        self._session: Session | None = None
        self._device_warnings: list[str] = []
        self._depth: NDArray[np.float32] | None = None  # of the last step with one sample
        self._pace, self._memory = Pace(), LightMemory()
        self.thread = threading.Thread(target=self._run, name="Gridray viewport", daemon=True)
        self.thread.start()
        workers.add(self)

    def submit(self, order: Order | None) -> None:
        """Replace any waiting order with this one. None makes the worker idle."""
        self._order = order
        self._pace.note_order()
        self._has_news.set()

    @property
    def is_compiling(self) -> bool:
        session = self._session
        return bool(session and session.renderer.device.is_compiling)

    def stop(self) -> None:
        """Ask the thread to end at its next checkpoint, without waiting for it."""
        self._is_stopped = True
        self._has_news.set()

    def _run(self) -> None:
        while self._has_news.wait():
            self._has_news.clear()
            if self._is_stopped:
                break
            order = self._order
            if not order or (self.latest and self.latest.order is order and self.latest.is_final):
                continue
            try:
                with suppress(_OutdatedError):
                    self._fill(order)
            except Exception as error:
                if warning := self._session and self._session.fall_back(error):
                    self._device_warnings = [warning]
                    self._has_news.set()
                else:
                    self._close()
                    self.latest = Failure(order, describe(error, order.scene_name))
        self._close()
        self.latest = self._order = None

    def _close(self) -> None:
        session, self._session, self._device_warnings = self._session, None, []
        self._memory, self._depth = LightMemory(), None
        if session:  # its checkpoint holds the renderer in a cycle
            session.renderer.rest()

    def _fill(self, order: Order) -> None:
        """Trace an order coarsely, then refine it until it is final or replaced.

        The first picture is always finished, or a view that keeps moving would never get one.
        """
        if not self._session or self._session.request != order.device:
            self._close()
            self._session = Session(order.device)
        renderer = self._session.renderer
        self._memory.begin(order.scene, order.settings, renderer.device)
        pixel_size = self._pace.pixel_size(order.view.camera.rendered)
        result = self._trace(renderer, order, pixel_size, 1, None)
        if not result.is_final:
            self._has_news.wait(self._pace.rest)
        while not result.is_final:
            if result.pixel_size > 1 or result.lacks_depth:
                pixel_size = 1 if result.pixel_size <= 4 else result.pixel_size // 2
                result = self._trace(renderer, order, pixel_size, 1, result)
            else:
                result = self._trace(renderer, order, 1, order.settings.samples, result)

    def _trace(
        self, renderer: Renderer, order: Order, pixel_size: int, samples: int, before: Result | None
    ) -> Result:
        def checkpoint() -> None:
            if self._is_stopped or (before and self._order is not order):
                raise _OutdatedError

        checkpoint()
        began = time.perf_counter() - (before.seconds if before else 0)
        camera, depth = coarser(order.view.camera, pixel_size), before.depth if before else None
        takes_depth = before and order.wants_depth and (pixel_size, samples) == (1, 1)
        sharp = order.view.camera.rendered
        is_wanted = pixel_size == 1 and samples == order.settings.samples
        remembers = INTEGRATORS[order.settings.lighting].is_noisy and order.settings.samples > 1
        has_depth = takes_depth or (remembers and samples == 1)
        settings = replace(
            order.settings, samples=samples, passes=frozenset(["Depth"] if has_depth else []),
            planned_rays=sharp.width * sharp.height,
            use_denoising=order.settings.use_denoising and is_wanted,
        )  # fmt: skip
        frame = renderer.begin(replace(order.scene, camera=camera), settings, checkpoint)
        for done in frame.rounds():
            # The denoiser takes as long as several samples, so the steps on the way go without.
            picture = frame.picture(denoised=is_wanted and (done >= 4 or frame.is_done))
            pixels, has_enough = picture.pixels.copy(), is_wanted and frame.is_done
            if has_depth:
                self._depth = picture.passes["Depth"].copy()
            if remembers and self._depth is not None:
                draft = DeepPicture(camera, pixels, self._depth, done)
                pixels = self._memory.improve(draft, pixel_size == 1, has_enough).pixels
            self.latest = result = Result(
                order, camera, pixels, self._depth if takes_depth else depth, pixel_size, done, has_enough,
                time.perf_counter() - began, label_of(renderer.device),
                self._device_warnings + frame.warnings,
            )  # fmt: skip
        if not before:
            self._pace.note(camera.rendered, picture.stats.trace_s)
        return result
