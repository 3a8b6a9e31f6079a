"""Where a picture lies on a terrain."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..algebra import floor, less
from ..expression import Value
from ..image import Image, Lookup
from ..models.model import POINT
from .height_field import HeightField

_SLACK = 1e-6
_NOWHERE = -1e6


@dataclass(frozen=True, eq=False)
class Placing:
    """Maps a terrain to a picture. Places run from 0 to 1, east and south, and as in a GeoTIFF a
    height is at the middle of its pixel."""

    # (2, n, n): the picture's places under an even lattice of the terrain's. If n is 2, they are affine.
    places: NDArray[np.float64]
    extent: tuple[float, float]  # the picture's width and height on the ground
    period: float = 0.0  # if it repeats from west to east, as a map of the world does

    @staticmethod
    def stretched(extent: tuple[float, float]) -> "Placing":
        return Placing(np.indices((2, 2), float)[::-1], extent)

    def texel(self, size: tuple[int, int]) -> float:
        """The shorter side of a texel on the ground, in a picture of that width and height."""
        return min(self.extent[0] / size[0], self.extent[1] / size[1])

    def at(self, terrain: HeightField) -> tuple[Value, Value]:
        """The place in the picture under the point."""
        u, v = place_on(terrain)
        if (nodes := self.places.shape[1]) == 2:
            u, v = (
                u * (east - first) + v * (south - first) + first
                for (first, east), (south, _) in self.places.tolist()
            )
        else:
            u, v, _, _ = self._table.at(
                *((each * (nodes - 1) + 0.5) * (1 / nodes) for each in (u, v))
            )
        return (u - floor(u * (1 / self.period)) * self.period if self.period else u), v

    def holds(self, u: Value, v: Value) -> Value:
        """Return 1 where (u, v) is within the picture, and 0 outside."""
        if (abs(self.places - 0.5) <= 0.5 + _SLACK).all():
            return 1.0
        inside: Value = less(abs(u - 0.5), 0.5 + _SLACK) * less(abs(v - 0.5), 0.5 + _SLACK)
        return inside

    @cached_property
    def _table(self) -> Lookup:
        texels = np.zeros((*self.places.shape[1:], 4), np.float32)
        texels[..., :2] = np.nan_to_num(self.places, nan=_NOWHERE).transpose(1, 2, 0)
        return Lookup(Image(texels), 2, "EXTEND")


def place_on(terrain: HeightField) -> tuple[Value, Value]:
    width, height = np.multiply(terrain.heights.shape[::-1], terrain.spacing).tolist()
    return POINT[0] * (1 / width) + 0.5, 0.5 - POINT[1] * (1 / height)
