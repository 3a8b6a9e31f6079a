"""When instances are left out of a frame because the camera does not see them, or is far away."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Culling:
    """An instance is left out if it fails each of the tests that are set."""

    corners: NDArray[np.float64]  # (8, 3), of its object's bounding box, in its shape's space
    margin: float | None  # around the picture, as a share of its width and height
    distance: float | None  # from the camera
