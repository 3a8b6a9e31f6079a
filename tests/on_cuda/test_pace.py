"""The size of CUDA's waves, on a simulated clock."""

import numpy as np
import pytest

from gridray.device.cuda.pace import Pace, spread_out

MULTIPROCESSORS, ROOM = 132, 135_000
TILES = 32_400  # of 1920 x 1080


def rounds_of(costs, latency, samples=(1, 1, 2, 4, 8, 16, 16, 16), effort=1):
    """The seconds of each wave's longest round. `costs` are those of a block of each tile."""
    pace, seconds = Pace(MULTIPROCESSORS, effort), []
    for count in samples:
        left = costs[spread_out(np.arange(len(costs), dtype=np.int32))]
        while len(left):
            wave, left = np.split(left, [max(min(pace.blocks, ROOM) // count, 1)])
            seconds.append(latency + count * wave.sum())
            pace.note(len(wave) * count, seconds[-1])
    return np.array(seconds)


@pytest.mark.parametrize("latency", [0.001, 0.055, 0.061, 0.12, 0.3])
def test_slow_paths_do_not_empty_the_gpu(latency):
    costs = np.full(TILES, 1e-6)
    at_best = 64 * costs.sum() + latency * (64 * TILES / ROOM + 3)
    assert rounds_of(costs, latency).sum() < 1.3 * at_best


@pytest.mark.parametrize("dear_share", [0.5, 0.1, 0.01])
def test_dear_tiles_after_cheap_ones_make_no_long_launch(dear_share):
    costs = np.where(np.arange(TILES) < TILES * (1 - dear_share), 1e-7, 2e-4)
    assert rounds_of(costs, 0.001).max() < 0.7


def test_waves_shrink_when_a_scene_is_dearer_than_was_thought():
    seconds = rounds_of(np.full(TILES, 3e-4), 0.001, samples=[1])
    assert seconds[0] < 2 and seconds[1:].max() < 0.6
    assert rounds_of(np.full(TILES, 3e-3), 0.001, samples=[1], effort=10).max() < 2


@pytest.mark.parametrize("count", [0, 1, 7, 8, 9, 1001])
def test_every_tile_comes_once(count):
    tiles = np.arange(count, dtype=np.int32) * 3
    assert np.array_equal(np.sort(spread_out(tiles)), tiles)
