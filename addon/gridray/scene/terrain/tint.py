"""Colours by height."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..algebra import Vec, clamp, from_srgb, less
from ..expression import Value

MOST_STOPS = 256
SHORE = 0.01  # metres; ground this little above the water counts as under it

Colour = tuple[float, float, float]  # sRGB from 0 to 255


class Stop(NamedTuple):
    height: (
        float  # in metres, or if it is relative from 0 for the lowest ground to 1 for the highest
    )
    colour: Colour
    is_relative: bool = False


@dataclass(frozen=True)
class Tint:
    stops: tuple[Stop, ...]
    # Colours are mixed as they are stored, as in gdaldem, unless they are mixed as light.
    mixes_light: bool = False
    has_sea: bool = False  # below 0, unless there is a water level

    @staticmethod
    def even(colours: Sequence[Colour]) -> "Tint":
        """Space the colours evenly from the lowest ground to the highest."""
        last = max(len(colours) - 1, 1)
        return Tint(tuple(Stop(n / last, c, True) for n, c in enumerate(colours)), mixes_light=True)

    def warnings_for(self, low: float, high: float) -> list[str]:
        """For ground between these heights."""
        heights = [height for height, _ in self._ramp(low, high)]
        if low == high or len(heights) < 2 or (min(heights) < high and max(heights) > low):
            return []
        return [
            f"The tint runs from {min(heights):g} to {max(heights):g} m and the ground from {low:.0f} "
            f"to {high:.0f} m, so all has one colour. Give the tint's heights in metres or in percent."
        ]

    def _ramp(self, low: float, high: float) -> list[tuple[float, Vec]]:
        ramp = [
            (low + (high - low) * height if is_relative else height, Vec(c / 255 for c in colour))
            for height, colour, is_relative in self.stops
        ]
        if self.mixes_light:
            ramp = [
                (height, colour.each(from_srgb))
                for height, colour in ramp[: 1 if low == high else None]
            ]
        return sorted(ramp, key=lambda stop: stop[0])

    def at(self, height: Value, low: float, high: float) -> Vec:
        """Return linear RGB at a height. `low` and `high` are the lowest ground and the highest."""
        ramp = self._ramp(low, high)
        colour = ramp[0][1]
        for (start, below), (end, above) in pairwise(ramp):
            is_step = end - start < 1e-12
            share = (
                less(start, height) if is_step else clamp((height - start) * (1 / (end - start)))
            )
            colour += (above - below) * share
        return colour if self.mixes_light else colour.each(from_srgb)

    def sampled(self, heights: NDArray[np.float64], low: float, high: float) -> NDArray[np.float64]:
        """Evaluate `at` on an array of heights, with the sea's colours. It is exact at 257 levels."""
        levels = np.linspace(low, high, 257)
        stops, colours = zip(*self._ramp(low, high), strict=True)
        table = np.array([np.interp(levels, stops, part) for part in np.array(colours, float).T])
        table = table if self.mixes_light else np.vectorize(from_srgb)(table)
        found = np.column_stack([np.interp(heights, levels, part) for part in table])
        if self.has_sea:
            found[heights < SHORE] = SEA.sampled(heights[heights < SHORE], min(low, -1), 0)
        return found


LAND = Tint.even(
    [
        (122, 158, 122),
        (176, 190, 138),
        (222, 208, 160),
        (205, 170, 132),
        (186, 164, 152),
        (244, 242, 240),
    ]
)
SEA = Tint(
    (
        Stop(-8000, (28, 54, 108)),
        Stop(-4000, (58, 104, 166)),
        Stop(-1000, (104, 156, 204)),
        Stop(-200, (136, 184, 220)),
        Stop(0, (158, 202, 228)),
    )
)
LAND_AND_SEA = Tint(
    (
        Stop(0, (118, 158, 120)),
        Stop(200, (150, 178, 130)),
        Stop(500, (192, 200, 146)),
        Stop(1000, (222, 208, 160)),
        Stop(1800, (205, 170, 132)),
        Stop(3000, (186, 164, 152)),
        Stop(4500, (244, 242, 240)),
    ),
    has_sea=True,
)
