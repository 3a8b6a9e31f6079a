"""What other launch sizes and costs would do to a frame's time, so that they can be set by measurement."""

import statistics
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from unittest.mock import patch

from benchmarks.tables import Row
from gridray.device import CudaDevice, Device
from gridray.device.cuda import pace, units, waves
from gridray.scene import Scene, Settings
from gridray.tracer import Renderer
from gridray.tracer.grids import tuning

from .timing import timed_frame
from .work import Work

_MOST_SCENES = 4


def _changes(device: CudaDevice, factor: float) -> Iterator[tuple[str, float, Any]]:
    """Each value's name, the value, and a patch that multiplies it."""
    for owner, name in (
        (device, "most_paths"), (pace, "_FIRST_BLOCKS"), (waves, "_ROUNDS_BETWEEN_WAITS"),
        (units, "_TRACING_BLOCKS"), (units, "_SORTING_BLOCKS"),
    ):  # fmt: skip
        now = getattr(owner, name)
        yield name.strip("_").lower(), now, patch.object(owner, name, max(int(now * factor), 1))
    costs = tuning._CUDA
    for name in ("entry", "crowd", "cell", "pair", "level", "leaping", "child_density"):
        now = getattr(costs, name)
        changed = replace(costs, **{name: type(now)(now * factor)})
        yield name, now, patch.object(tuning, "_CUDA", changed)


def _seconds(device: Device, scenes: list[tuple[str, Scene, Settings]]) -> float:
    frames = (timed_frame(Renderer(device), scene, settings) for _, scene, settings in scenes)
    return statistics.geometric_mean(each.whole for each in frames)


def sweeps(device: Device, work: Work) -> Iterator[Row]:
    """The mean time of a few scenes with half and twice each value, over that with the value."""
    if not isinstance(device, CudaDevice):
        return
    scenes = list(work.scenes(_MOST_SCENES))[:_MOST_SCENES]
    _seconds(device, scenes)
    pairs = list(zip(_changes(device, 0.5), _changes(device, 2), strict=True))
    for (name, now, half), (_, _, twice) in pairs[: 1 if work.is_brief else None]:
        row, usual = {"value": name, "now": now}, _seconds(device, scenes)
        for heading, change in (("half", half), ("twice", twice)):
            with change:
                row[heading] = _seconds(device, scenes) / usual
        yield row
