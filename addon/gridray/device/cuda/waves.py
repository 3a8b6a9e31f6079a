"""Takes one large wave through its stages, with a launch for each kernel."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

from ...layout import constant
from ..base import Device, bytes_of
from ..buffer import Buffer
from ..stages import Role, Stage, Waves

# With fewer paths, it is quicker to launch a round that may turn out empty than to ask first.
_MOST_PATHS_UNCOUNTED, _ROUNDS_BETWEEN_WAITS = 1 << 17, 2


def trace_by_launches(
    device: Device,
    stages: Sequence[Stage],
    waves: Waves,
    batch: NDArray[Any],
    checkpoint: Callable[[], None],
) -> int:
    """Do `Device.trace` by spreading each kernel of one large wave over all the threads."""
    wave, samples = waves.records[:1].copy(), int(batch["sample_count"][0])
    left, fitting = int(batch["tile_count"][0]), min(waves.pace.blocks, waves.room) // samples
    tiles = min(max(fitting, 1), left)
    wave["batch"] = batch
    wave["batch"]["tile_count"] = tiles
    waves.pace.note(tiles * samples, _run_wave(device, stages, wave, waves.queues, checkpoint))
    return int(batch["first_tile"][0]) + tiles


def _run_wave(
    device: Device,
    stages: Sequence[Stage],
    wave: NDArray[Any],
    queues: Sequence[Buffer],
    checkpoint: Callable[[], None],
) -> float:
    """Launch a wave's stages until its queue is empty. Returns the seconds of the longest round."""
    head = bytes_of(wave)

    def run(roles: Sequence[Role], count: int) -> None:
        for stage in stages:
            if stage.role in roles:
                if stage.role == "FORK":
                    checkpoint()
                    device.clear(side_length)
                bytes_of(stage.arguments)[: len(head)] = head
                device.run(stage.kernel, count, stage.arguments)

    length, next_length, side_length = (queue.part(0, 1) for queue in queues)
    bundles = int(wave["batch"]["tile_count"][0]) * constant("BLOCK") // device.bundle
    waiting, longest = bundles * int(wave["batch"]["sample_count"][0]), 0.0
    run(["START"], waiting)
    while waiting:
        began = time.perf_counter()
        for _ in range(
            _ROUNDS_BETWEEN_WAITS if longest and waiting <= _MOST_PATHS_UNCOUNTED else 1
        ):
            device.clear(next_length)
            run(["ROUND", "FORK"], waiting)
            length, next_length = next_length, length
            wave["queue"], wave["next_queue"] = length.address, next_length.address
            wave["round"] += 1
        waiting = device.read_int(length)
        longest = max(longest, time.perf_counter() - began)
    run(["FINISH"], bundles)
    return longest
