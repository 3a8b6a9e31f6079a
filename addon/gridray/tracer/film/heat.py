"""Counts as colours."""

import numpy as np
from numpy.typing import NDArray

# Linear RGB for 1, 4, 16, 64, 256 and 1024: black, blue, green, yellow, red, white.
_COLOURS = np.array(
    [(0, 0, 0), (0, 0.05, 0.7), (0, 0.5, 0.1), (0.9, 0.8, 0), (0.9, 0.02, 0), (1, 1, 1)]
)


def heat_map(counts: NDArray[np.float32]) -> NDArray[np.float32]:
    """RGBA for (height, width, 1) counts. The scale is fixed, so that pictures can be compared."""
    level = np.log2(np.maximum(counts[..., 0], 1)) / 2
    rgb = [np.interp(level, range(len(_COLOURS)), channel) for channel in _COLOURS.T]
    return np.stack([*rgb, np.ones_like(level)], axis=-1, dtype=np.float32)
