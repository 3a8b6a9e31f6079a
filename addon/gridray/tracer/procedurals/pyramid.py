"""Pyramids of bounds, as `kernels/core/pyramid.h` lays them out."""

import numpy as np
from numpy.typing import NDArray


def pyramid_over(bounds: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return a pyramid with a row for each node, root first, of pairs of the least and the greatest.

    `bounds` has such pairs for a square whose side is a power of 2, but with each greatest negated.
    """
    levels = [bounds]
    while len(last := levels[-1]) > 1:
        rows = np.minimum(last[::2], last[1::2])
        levels.append(np.minimum(rows[:, ::2], rows[:, 1::2]))
    nodes = [each.reshape(-1, bounds.shape[2]) for each in reversed(levels)]
    pyramid: NDArray[np.float32] = np.concatenate(nodes)
    pyramid[:, 1::2] *= -1
    return pyramid
