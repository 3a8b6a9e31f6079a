"""How things move around a frame. Keys are evenly spaced, and the middle one is the frame."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Motion:
    """The motion keys of a group of instances."""

    matrices: NDArray[np.float32]  # (keys, count, 4, 4), as `Instances` stores them
    positions: NDArray[np.float32] | None = None  # (keys, points, 3), if the shape deforms
    flows: bool = False  # its materials read the time as their parameter; see `Flow`


@dataclass(frozen=True, eq=False)
class CameraMotion:
    moves: NDArray[np.float64]  # (keys, 4, 4), in the scene, from where it is at the frame
    zooms: NDArray[np.float64]  # (keys,): factors of its window


@dataclass(frozen=True, eq=False)
class Shutter:
    # The inverse CDF of the shutter curve, at even steps, as times from 0 at the first key to 1 at
    # the last.
    quantiles: NDArray[np.float64]
    # The share of that time for which one row is exposed. Below 1 the shutter rolls: the top row
    # starts at the first key, and the bottom row ends at the last.
    row_exposure: float = 1.0

    def time_of(self, share: float) -> float:
        return float(np.interp(share, np.linspace(0, 1, len(self.quantiles)), self.quantiles))
