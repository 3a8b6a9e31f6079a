"""Takes one large wave through its stages, with a launch for each kernel."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

from ...layout import constant
from ..base import Device
from ..buffer import Buffer
from ..stages import SLICE_SECONDS, Role, Stage, Waves


def trace_by_launches(
    device: Device,
    stages: Sequence[Stage],
    waves: Waves,
    batch: NDArray[Any],
    checkpoint: Callable[[], None],
) -> int:
    """Do `Device.trace` by spreading each kernel of one large wave over all the threads."""
    began, wave = time.perf_counter(), waves.records[:1].copy()
    samples = int(batch["sample_count"][0])
    fitting = int(min(SLICE_SECONDS / waves.paces[0], waves.room))
    tiles = min(max(fitting // samples, 1), int(batch["tile_count"][0]))
    wave["batch"] = batch
    wave["batch"]["tile_count"] = tiles
    run_wave(device, stages, wave, waves.queues, checkpoint)
    # It grows by steps, and a launch has a cost of its own that a smaller wave would not save.
    pace = min((time.perf_counter() - began) / (tiles * samples), SLICE_SECONDS / 32)
    waves.paces[0] = max(pace, waves.paces[0] / 2)
    return int(batch["first_tile"][0]) + tiles


def run_wave(
    device: Device,
    stages: Sequence[Stage],
    wave: NDArray[Any],
    queues: Sequence[Buffer],
    checkpoint: Callable[[], None],
) -> None:
    """Launch a wave's stages until its queue is empty. The host waits once in each round."""

    def run(roles: Sequence[Role], count: int) -> None:
        for stage in stages:
            if stage.role in roles:
                if stage.role == "FORK":
                    checkpoint()
                    device.clear(side_length)
                stage.arguments["wave"] = wave
                device.run(stage.kernel, count, stage.arguments)

    length, next_length, side_length = (queue.part(0, 1) for queue in queues)
    bundles = int(wave["batch"]["tile_count"][0]) * constant("BLOCK") // device.bundle
    waiting = bundles * int(wave["batch"]["sample_count"][0])
    run(["START"], waiting)
    while waiting:
        device.clear(next_length)
        run(["ROUND", "FORK"], waiting)
        length, next_length = next_length, length
        wave["queue"], wave["next_queue"] = length.address, next_length.address
        wave["round"] += 1
        waiting = device.read_int(length)
    run(["FINISH"], bundles)
