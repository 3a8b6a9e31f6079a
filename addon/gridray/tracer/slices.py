"""Motion blur as slices of time, for each of which the moving part of the scene is built anew.

A sample has a stretch of the shutter's time to itself. With few samples, neighbouring pixels take
different parts of it (Keller and Heidrich 2001), so that a blur is no row of ghosts.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..scene import Camera
from ..scene.motion import Shutter

_RUN = 16  # samples that share the slices of a rolling shutter
_MOST_SLICES, _LEAST_SLICES = 256, 16  # of a run
_SLICES_PER_EXPOSURE = 4  # of a row


class Band(NamedTuple):
    """Pixels that take one sample together. The members are those of `Batch` in the kernels."""

    sample: int
    turn: int = 0
    rows_below: int = 0
    rows_above: int = 0


Slice = tuple[float, list[Band]]  # a time from 0 to 1, and the pixels that see the scene then


def _radical_inverses(count: int) -> NDArray[np.float64]:
    """Return so many numbers below 1, of which any first few are spread evenly (van der Corput)."""
    numbers, mirrored = np.arange(count), np.zeros(count)
    for bit in range(count.bit_length()):
        mirrored += (numbers >> bit & 1) / 2 ** (bit + 1)
    return mirrored


class Slices:
    """The slices of a shutter that exposes all rows together."""

    def __init__(self, shutter: Shutter, samples: int) -> None:
        self._shutter, self._samples = shutter, samples
        # A slice has one pixel out of each square of 2^spacing on a side.
        density = samples / max(shutter.row_exposure, 1e-6)
        self.spacing = 2 if density < 4 else 1 if density < 32 else 0
        self.count = samples << 2 * self.spacing
        # The first samples are spread over all of the time, since a frame may end early.
        self._ranks = np.argsort(np.argsort(_radical_inverses(samples)))

    def of(self, samples: range) -> list[Slice]:
        """Return the slices that take these samples, in an order that keeps each pixel's in theirs."""
        turns = 1 << 2 * self.spacing

        def time_of(sample: int, turn: int) -> float:
            share = (int(self._ranks[sample]) * turns + turn + 0.5) / (self._samples * turns)
            return self._shutter.time_of(share)

        return [(time_of(s, turn), [Band(s, turn)]) for s in samples for turn in range(turns)]


class RollingSlices(Slices):
    """The slices of a rolling shutter, where each row has times of its own.

    Those are rounded to a lattice that a run of samples shares, so one build of the scene serves a
    band of rows for each sample. The samples of a run follow each other in time."""

    def __init__(self, shutter: Shutter, samples: int, camera: Camera) -> None:
        super().__init__(shutter, samples)
        firsts = range(0, samples, _RUN)
        self._ranks = np.concatenate([np.sort(self._ranks[s : s + _RUN]) for s in firsts])
        self._shifts = _radical_inverses(len(firsts))  # of each run's lattice
        region, exposure = camera.rendered, shutter.row_exposure
        rows = region.y + np.arange(region.height)
        self._starts = (1 - rows / camera.size[1]) * (1 - exposure)
        needed = max(_SLICES_PER_EXPOSURE / max(exposure, 1e-6), _MOST_SLICES / len(firsts))
        most = max(min(_MOST_SLICES, 2 * camera.size[1]), _LEAST_SLICES)
        self._steps = min(max(math.ceil(needed), _LEAST_SLICES), most)
        self.count = self._steps * len(firsts)

    def of(self, samples: range) -> list[Slice]:
        bands: dict[tuple[int, int], list[Band]] = defaultdict(list)
        for time, (whole,) in super().of(samples):
            run, times = whole.sample // _RUN, self._starts + time * self._shutter.row_exposure
            steps = np.rint(times * self._steps - self._shifts[run]).astype(int)
            for step, first, count in np.transpose(np.unique(steps, True, False, True)).tolist():
                above = len(steps) - first - count
                bands[run, step].append(whole._replace(rows_below=first, rows_above=above))
        return [
            (float(np.clip((step + self._shifts[run]) / self._steps, 0, 1)), bands[run, step])
            for run, step in sorted(bands)
        ]


def slices_for(shutter: Shutter, samples: int, camera: Camera) -> Slices:
    if shutter.row_exposure < 1:
        return RollingSlices(shutter, samples, camera)
    return Slices(shutter, samples)
