"""How many blocks of paths a wave gets: enough to fill the GPU, in launches that end soon."""

import math

import numpy as np
from numpy.typing import NDArray

from ..stages import SLICE_SECONDS

# Blocks of paths for each multiprocessor. With fewer than the least, a wave is no quicker.
_FIRST_BLOCKS, _LEAST_BLOCKS = 32, 2
_MOST_GROWTH = 8
# A round takes as long as its slowest path, however few there are. It may take so many times that,
# but stays far below the two seconds after which Windows resets a GPU.
_TIMES_LATENCY, _LONGEST_ROUND = 4, 0.5
_TILES_IN_RUN = 8


class Pace:
    def __init__(self, multiprocessors: int, effort: float) -> None:
        self._least = _LEAST_BLOCKS * multiprocessors
        self.blocks = max(int(_FIRST_BLOCKS * multiprocessors / effort), self._least)
        self._latency = math.inf

    def note(self, blocks: int, seconds: float) -> None:
        """A wave of so many `blocks` has ended, and its longest round took so many `seconds`."""
        if blocks >= self._least:  # a smaller one may have missed the slow paths
            self._latency = min(self._latency, seconds)
        allowed = min(max(_TIMES_LATENCY * self._latency, SLICE_SECONDS), _LONGEST_ROUND)
        fitting = int(blocks * min(allowed / max(seconds, 1e-9), _MOST_GROWTH))
        self.blocks = max(fitting, self._least if seconds > allowed else self.blocks)


def spread_out(tiles: NDArray[np.int32]) -> NDArray[np.int32]:
    """In an order of which each stretch is a fair sample, so that one wave foretells the next."""
    runs = np.arange(-(-len(tiles) // _TILES_IN_RUN))
    by_golden_ratio = np.argsort(runs * 0.6180339887498949 % 1)
    places = (by_golden_ratio[:, None] * _TILES_IN_RUN + np.arange(_TILES_IN_RUN)).ravel()
    return np.asarray(tiles[places[places < len(tiles)]])
