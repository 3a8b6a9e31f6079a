"""Times of frames, and of each kernel on a GPU."""

import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from unittest.mock import patch

from gridray.device import CudaDevice, Device
from gridray.scene import Scene, Settings
from gridray.tracer import Picture, Renderer


@dataclass(frozen=True)
class Timed:
    """One frame, in seconds."""

    build: float
    trace: float
    finish: float  # denoising, and the way to the host
    picture: Picture = field(compare=False)

    @property
    def whole(self) -> float:
        return self.build + self.trace + self.finish


def timed_frame(renderer: Renderer, scene: Scene, settings: Settings) -> Timed:
    began = time.perf_counter()
    frame = renderer.begin(scene, settings)
    built = time.perf_counter()
    for _ in frame.rounds():
        pass
    renderer.device.finish()
    traced = time.perf_counter()
    picture = frame.picture()
    return Timed(built - began, traced - built, time.perf_counter() - traced, picture.copy())


def median_frame(renderer: Renderer, scenes: Iterable[Scene], settings: Settings) -> Timed:
    frames = sorted(
        (timed_frame(renderer, each, settings) for each in scenes), key=lambda f: f.whole
    )
    return frames[len(frames) // 2]


def median_seconds(work: Callable[[], float], repeats: int) -> float:
    """`work` returns its own time. Its first run does not count."""
    return statistics.median([work() for _ in range(repeats + 1)][1:])


def mib_in_use(device: Device) -> int | None:
    """Of the GPU's memory, with all that the driver keeps for this process and for others."""
    if not isinstance(device, CudaDevice):
        return None
    return (int(device.total_bytes) - device.free_bytes()) >> 20


@contextmanager
def kernel_seconds(device: CudaDevice) -> Iterator[Counter[str]]:
    """Once the block has ended, this holds each kernel's time by the GPU's own clock."""
    import cupy

    seconds: Any = Counter()
    spans, find = [], device.kernels.function

    def timed_function(unit: Any, kernel: str) -> Callable[..., None]:
        def launch(*arguments: Any) -> None:
            before, after = cupy.cuda.Event(), cupy.cuda.Event()
            before.record()
            function(*arguments)
            after.record()
            spans.append((kernel, before, after))

        function = find(unit, kernel)
        return launch

    with patch.object(device.kernels, "function", timed_function):
        yield seconds
    device.finish()
    for kernel, before, after in spans:
        seconds[kernel] += cupy.cuda.get_elapsed_time(before, after) / 1000
