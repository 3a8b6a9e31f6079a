"""How far each pixel of a theme map lies from a border, for the strips that run along borders."""

import math

import numpy as np
from numpy.typing import NDArray

_MOST_SHIFTS = 24  # to each side. A wider strip skips columns, which barely shows at its width.


def distances(
    is_beyond: NDArray[np.bool_], texel: tuple[float, float], reach: float
) -> NDArray[np.uint8]:
    """Return each pixel's distance to the nearest one beyond the border, with 255 for `reach` or
    more."""
    rows = np.arange(len(is_beyond), dtype=np.float32)[:, None]
    above = np.maximum.accumulate(np.where(is_beyond, rows, -np.inf), axis=0)
    below = np.minimum.accumulate(np.where(is_beyond, rows, np.inf)[::-1], axis=0)[::-1]
    upright = np.square(np.minimum(rows - above, below - rows) * np.float32(texel[1] / reach))
    squares, most = upright.copy(), min(math.ceil(reach / texel[0]), is_beyond.shape[1] - 1)
    for shift in np.unique(np.linspace(0, most, _MOST_SHIFTS + 1).round().astype(int))[1:].tolist():
        aside = np.float32((shift * texel[0] / reach) ** 2)
        np.minimum(squares[:, shift:], upright[:, :-shift] + aside, out=squares[:, shift:])
        np.minimum(squares[:, :-shift], upright[:, shift:] + aside, out=squares[:, :-shift])
    return np.asarray(np.sqrt(np.minimum(squares, 1)) * 255 + 0.5).astype(np.uint8)
