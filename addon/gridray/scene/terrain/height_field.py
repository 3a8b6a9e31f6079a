"""Terrain as a grid of heights, with a bilinear patch between each four."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..attribute import Attribute

LEAST_EXAGGERATION = 1e-5  # less is taken for this, since heights are divided by it


@dataclass(frozen=True, eq=False)
class HeightField:
    """A terrain, centred on x = y = 0. Its tiles are kept for as long as `heights` is the same
    array."""

    heights: NDArray[np.float32]  # north row first, west column first; NaN is a hole
    spacing: tuple[float, float] = (1.0, 1.0)  # east and north
    exaggeration: float = 1.0
    detail: float = 1.0  # the most pixels across a cell of a coarser level; 0 allows no such level
    memory: int = 1 << 30  # the most bytes of the device that its tiles take
    attributes: Mapping[str, Attribute] = field(default_factory=dict)
    name: str = ""
    water_level: float | None = None  # lower heights are raised to it

    @property
    def half_size(self) -> tuple[float, float]:
        rows, columns = self.heights.shape
        return (columns - 1) * self.spacing[0] / 2, (rows - 1) * self.spacing[1] / 2
