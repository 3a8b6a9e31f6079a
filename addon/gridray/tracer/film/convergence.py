"""Which tiles need no more samples.

It uses only arithmetic that every machine rounds alike, so all stop the same tiles.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...scene import Region, Settings
from .tiles import tile_shape

# Cycles goes on until the worst of several pixels is below the threshold. By then a tile's root mean
# square is about this share of it.
_SHARE_OF_THRESHOLD = 0.5
# The denoiser leaves the noise in a tile with so much detail, and takes more of it out of a plainer
# one. That may therefore keep more, up to a limit.
_FULL_DETAIL, _MOST_LENIENCE = 0.01, 2.0


def _usual_min_samples(threshold: float) -> float:
    """Cycles' choice. With fewer, a pixel can miss a small light altogether, and look converged."""
    return float(16 / threshold**0.396)


def _with_neighbours(values: NDArray[Any]) -> NDArray[Any]:
    """Each tile's value, or half of a neighbour's if that is more."""
    padded, (height, width) = np.pad(values, 1), values.shape
    most = np.max([padded[y : y + height, x : x + width] for y, x in np.ndindex(3, 3)], axis=0)
    return np.asarray(np.maximum(values, most / 2))


class Convergence:
    def __init__(self, region: Region, settings: Settings, is_blurred: bool) -> None:
        self._settings = settings
        self.stops = np.zeros(
            tile_shape(region), np.int32
        )  # each tile's samples; 0 while it goes on
        usual = _usual_min_samples(settings.noise_threshold)
        # A light that nine whole tiles miss is too faint to show. But a fast object can pass
        # between their slices of time.
        if settings.use_denoising and not is_blurred:
            usual = min(usual, settings.samples / 8)
        self.min_samples = settings.min_samples or usual

    def update(self, tiles: NDArray[Any], samples: int) -> bool:
        """Stops the tiles whose `TileNoise` is low enough. Returns whether all have stopped."""
        tiles = tiles.reshape(self.stops.shape)
        limit = _SHARE_OF_THRESHOLD * self._settings.noise_threshold
        allowed = np.full(tiles.shape, limit * limit)
        if self._settings.use_denoising:
            plainness = np.sqrt(_FULL_DETAIL / (tiles["detail"].astype(float) + 1e-9))
            allowed *= plainness.clip(1, _MOST_LENIENCE**2)
        self.stops[(self.stops == 0) & (_with_neighbours(tiles["light"]) < allowed)] = samples
        return bool(self.stops.all())

    def samples_of_tiles(self, most: int) -> NDArray[np.int32]:
        """As (rows, columns). The tiles that go on have `most`."""
        return np.where(self.stops, self.stops, np.int32(most))
