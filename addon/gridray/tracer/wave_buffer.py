"""Memory that an integrator or a film needs in each wave of paths."""

from typing import Any, NamedTuple

import numpy as np


class WaveBuffer(NamedTuple):
    member: str  # of the struct `Wave`
    dtype: np.dtype[Any]
    per_block: int = 1  # of paths
    is_cleared: bool = False
