"""The checks of a model's bounds and size."""

import numpy as np
from numpy.typing import NDArray

from ...errors import GridrayError
from ..models.implicit import Implicit
from .program import program_of


def bounds_of(shape: Implicit) -> NDArray[np.float64]:
    box = np.array([shape.low, shape.high], float)
    if not ((abs(box) < 1e9).all() and (box[1] - box[0] > 1e-9).all()):
        raise GridrayError(
            f'The bounds of "{shape.name}" hold nothing, or are past 10^9. '
            "Put each minimum below its maximum."
        )
    return box


def check_implicit(shape: Implicit) -> None:
    """Raise GridrayError if the model's bounds or size are past the limits."""
    bounds_of(shape)
    program_of(shape.model.value)
