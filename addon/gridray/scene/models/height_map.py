"""Heights as an operation of a model, for shape textures."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..expression import Value, apply

MOST_MAP_SIDE = 2049  # samples; a larger map is averaged down


@dataclass(frozen=True, eq=False)
class HeightMap:
    heights: NDArray[np.float32]  # finite, and at least 2 x 2; the row of v = 0 first

    def at(self, u: Value, v: Value) -> Value:
        """Bilinear, with the outer samples at 0 and 1."""
        return apply("HEIGHT", u, v, data=self)


def halved(heights: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return the next level of detail. The edges stay in place, so a map that wraps still does."""
    for _ in range(2):
        if len(heights) > 2:
            smooth = heights.copy()
            smooth[1:-1] = (heights[:-2] + 2 * heights[1:-1] + heights[2:]) / 4
            places = np.linspace(0, len(heights) - 1, len(heights) // 2 + 1)
            before = np.minimum(places.astype(int), len(heights) - 2)
            share = (places - before).astype(np.float32)[:, None]
            heights = smooth[before] * (1 - share) + smooth[before + 1] * share
        heights = heights.T
    return np.ascontiguousarray(heights)
