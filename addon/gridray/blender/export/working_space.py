"""The linear RGB in which a file's colours are given. Blender 5 and OpenColorIO let users choose it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from mathutils import Color
from numpy.typing import NDArray

from ...scene.algebra import Vec

Rows = tuple[tuple[float, ...], ...]

IDENTITY: Rows = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
_LUMINANCE_OF_REC709 = (0.2126729, 0.7151522, 0.0721750)


def rows_of(matrix: NDArray[Any]) -> Rows:
    """A matrix that only rounding keeps from the identity becomes that, which costs nothing."""
    is_identity = np.allclose(matrix, IDENTITY, atol=1e-3)
    return IDENTITY if is_identity else tuple(map(tuple, matrix.tolist()))


def transformed(colour: Vec, rows: Rows) -> Vec:
    return Vec(map(colour.dot, rows))


@dataclass(frozen=True)
class WorkingSpace:
    rows: Rows  # from linear Rec. 709

    @staticmethod
    def current() -> "WorkingSpace":
        columns = [Color(each).from_rec709_linear_to_scene_linear()[:] for each in IDENTITY]
        return WorkingSpace(rows_of(np.transpose(columns)))

    def from_rec709(self, colour: Vec) -> Vec:
        return transformed(colour, self.rows)

    @property
    def luminance(self) -> list[float]:
        """The weight of each channel."""
        return list((_LUMINANCE_OF_REC709 @ np.linalg.inv(self.rows)).tolist())
