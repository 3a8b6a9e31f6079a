"""Named values that materials read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

UV = "uv:"  # the name of the UV map for rendering; another has its own name after this
# On a displaced mesh, in its own space: how far each vertex has moved, and its normal before.
DISPLACEMENT, UNDISPLACED_NORMAL = "displacement", "undisplaced normal"


@dataclass(frozen=True, eq=False)
class Attribute:
    domain: Literal["POINT", "CORNER", "FACE", "INSTANCE", "OBJECT", "PLACE"]
    values: NDArray[np.float32]  # a row of 1 to 4 for each item of the domain


def across(low: Sequence[float], high: Sequence[float]) -> Attribute:
    """For a height field or a model: from 0 to 1 along each axis of a box, and 0 along a flat one."""
    size = np.subtract(high, low)
    scale = np.divide(1, size, out=np.zeros(3), where=size > 0)
    return Attribute("PLACE", np.array([scale, -scale * low], np.float32))
