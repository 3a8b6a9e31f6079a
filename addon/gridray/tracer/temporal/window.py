"""The frames of a shot around the one that is being rendered.

A frame's picture depends on the frames within `RADIUS` of it and on the one before those, and not on
what else has been rendered. Each is traced once, while frames are asked for in a row.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...scene import Settings
from ..denoisers.base import Denoiser
from ..denoisers.light_passes import rescaled
from ..frame import ProgressiveFrame
from ..picture import Picture
from ..renderer import Frame
from .anchors import Anchors
from .light import FrameLight
from .merge import Merge

RADIUS = 3
OVERHEAD = 2 * RADIUS + 1  # frames that are traced for a run, besides its own

# A tile gets more samples if the frame before leaves it with this share of its noise, and that is
# enough to show.
_UNSHARED, _FAINTEST_NOISE = 0.8, 0.04
_MOST_TIMES, _MOST_EXTRA_SAMPLES = 2, 32

Lights = list[FrameLight | None]  # for each layer of a frame, if it shares its light


@dataclass(frozen=True)
class _Layer:
    """What is kept of a traced layer until its picture is asked for."""

    picture: Picture
    anchors: Anchors | None
    denoiser: Denoiser | None
    settings: Settings

    @staticmethod
    def of(layer: ProgressiveFrame) -> "_Layer":
        return _Layer(layer.picture().copy(), layer.anchors, layer.denoiser, layer.settings)


@dataclass(frozen=True)
class Traced:
    layers: list[_Layer]
    compose: Callable[[list[Picture]], Picture]
    samples: int
    warnings: list[str]


def _lights_of(frame: Frame) -> Lights:
    return [FrameLight.of(layer) if layer.shares_light else None for layer in frame.layers]


class Window:
    def __init__(self) -> None:
        self._number, self._shot = 0, range(0)
        self._missing: list[int] = []
        self._lights: dict[int, Lights] = {}
        self._waiting: dict[int, Traced] = {}
        self._last: tuple[int | None, Lights] = (None, [])  # as it was before its extra samples

    def move_to(self, number: int, shot: range) -> list[int]:
        """Returns the frames that must be traced and added, in this order, for one frame's picture."""
        if shot != self._shot:
            self._lights, self._waiting, self._last = {}, {}, (None, [])
        self._number, self._shot, place = number, shot, shot.index(number)
        members = shot[max(place - RADIUS, 0) : place + RADIUS + 1]
        self._lights = {n: each for n, each in self._lights.items() if n in members}
        self._waiting = {n: each for n, each in self._waiting.items() if number <= n <= members[-1]}
        self._missing = [
            n for n in members if n not in (self._waiting if n == number else self._lights)
        ]
        planned, last = [], self._last[0]
        for each in self._missing:
            if each != shot[0] and last != each - shot.step:
                planned.append(each - shot.step)
            planned.append(last := each)
        return planned

    def add(self, number: int, frame: Frame | None) -> None:
        """Takes a frame after its last round, or None for one that cannot be rendered."""
        last, before = self._last
        lights = _lights_of(frame) if frame else []
        self._last = (number, lights)
        if number not in self._missing:
            return
        if frame and last == number - self._shot.step and self._refine(frame, lights, before):
            lights = _lights_of(frame)
        self._lights[number] = lights
        if frame and number >= self._number:
            layers = [_Layer.of(layer) for layer in frame.layers]
            self._waiting[number] = Traced(
                layers, frame.compose, frame.samples_done, frame.warnings
            )

    def _refine(self, frame: Frame, lights: Lights, before: Lights) -> bool:
        """Spends more samples where the frame before is of no help. Returns whether it did."""
        times = min(_MOST_EXTRA_SAMPLES // frame.samples_done, _MOST_TIMES)
        # With motion blur they would need new slices of time, and those cost more than they bring.
        if not times or len(before) != len(lights) or frame.layers[0].is_blurred:
            return False
        wanted = []
        for layer, light, other in zip(frame.layers, lights, before, strict=True):
            if light and other and layer.anchors:
                merge = Merge(light, layer.anchors)
                merge.add(other)
                tiles = merge.losses()
                limit = np.maximum(_UNSHARED * tiles["noise"], _FAINTEST_NOISE**2)
                wanted.append(tiles["unshared"] > limit)
        if not np.any(wanted):
            return False
        for layer in frame.layers:
            if layer.shares_light:
                layer.refine(np.any(wanted, axis=0), times)
        return True

    def take(self, checkpoint: Callable[[], None] = lambda: None) -> tuple[Picture, Traced]:
        """The picture of the frame that it was moved to."""
        traced, lights = self._waiting.pop(self._number), self._lights[self._number]
        others = [
            each
            for n, each in sorted(self._lights.items())
            if n != self._number and len(each) == len(lights)
        ]
        pictures = []
        for index, (layer, light) in enumerate(zip(traced.layers, lights, strict=True)):
            began, picture = time.perf_counter(), layer.picture
            if light and layer.anchors:
                merge = Merge(light, layer.anchors)
                for other in filter(None, (each[index] for each in others)):
                    checkpoint()
                    merge.add(other)
                noisy = merge.noisy(traced.samples)
                del merge
                pixels = (
                    layer.denoiser.denoise(noisy, checkpoint) if layer.denoiser else noisy.pixels()
                )
                pixels = pixels * np.array([*[layer.settings.exposure] * 3, 1], np.float32)
                stats = replace(
                    picture.stats, trace_s=picture.stats.trace_s + time.perf_counter() - began
                )
                passes, settings = dict(picture.passes), layer.settings
                if settings.denoises_passes and layer.denoiser:
                    passes |= rescaled(passes, pixels, not settings.transparent_film)
                picture = replace(picture, passes=passes | {"Combined": pixels}, stats=stats)
            pictures.append(picture)
        return traced.compose(pictures), traced
