"""Motion blur as slices of time, for each of which the moving part of the scene is built anew.

A sample has a stretch of the shutter's time to itself. With few samples, neighbouring pixels take
different parts of it (Keller and Heidrich 2001), so that a blur is no row of ghosts.
"""

from collections.abc import Iterator

import numpy as np


class Slices:
    def __init__(self, samples: int) -> None:
        # A slice has one pixel out of each square of 2^spacing on a side.
        self.spacing = 2 if samples < 4 else 1 if samples < 32 else 0
        self.count = samples << 2 * self.spacing
        # The first samples are spread over all of the time, since a frame may end early.
        numbers, mirrored = np.arange(samples), np.zeros(samples)
        for bit in range(samples.bit_length()):
            mirrored += (numbers >> bit & 1) / 2**bit
        self._ranks = np.argsort(np.argsort(mirrored))

    def of(self, sample: int) -> Iterator[tuple[int, float]]:
        """Each turn of its pixels, with the share of the light that has come by then."""
        turns = 1 << 2 * self.spacing
        for turn in range(turns):
            yield turn, (int(self._ranks[sample]) * turns + turn + 0.5) / self.count
