"""Haze in the form that `kernels/integrator/haze.h` takes."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...scene import Haze

_WAVELENGTHS = np.array([680, 550, 440]) / 550
_SEEN_CONTRAST = 0.02  # Koschmieder's threshold, which defines visibility


def haze_fields(haze: Haze, origin: NDArray[np.float64]) -> dict[str, Any]:
    green = -math.log(_SEEN_CONTRAST) / max(haze.visibility, 1e-6)
    return {
        "extinction": green * _WAVELENGTHS ** (-4 * haze.blueness),
        "albedo": haze.colour,
        "floor": haze.floor - origin[2],
        "thinning": 1 / max(haze.thickness, 1e-6),
        "anisotropy": min(max(haze.anisotropy, -0.99), 0.99),
    }
