"""The sRGB curve, for arrays. `scene.algebra.from_srgb` decodes it in an expression."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def to_srgb(linear: NDArray[Any]) -> NDArray[Any]:
    """From 0 to 1. What lies outside that range is clipped."""
    linear = linear.clip(0, 1)
    return np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def to_linear(srgb: NDArray[Any]) -> NDArray[Any]:
    return np.where(srgb < 0.04045, srgb / 12.92, ((abs(srgb) + 0.055) / 1.055) ** 2.4)
