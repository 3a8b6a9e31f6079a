"""Work on large arrays of texels, a few rows at a time so that it takes little memory."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....memory import require_room

_TEXELS_AT_ONCE = 1 << 16


def bands(texels: NDArray[Any]) -> Iterator[NDArray[Any]]:
    rows = max(_TEXELS_AT_ONCE // texels.shape[1], 1)
    return (texels[first : first + rows] for first in range(0, len(texels), rows))


def is_grey(texels: NDArray[Any]) -> bool:
    return all((band[..., 0] == band[..., c]).all() for band in bands(texels) for c in (1, 2))


def with_channels(texels: NDArray[Any], kept: list[int]) -> NDArray[Any]:
    if len(kept) == texels.shape[2]:
        return texels
    require_room(texels[..., 0].nbytes * len(kept))
    made = np.empty((*texels.shape[:2], len(kept)), texels.dtype)
    for source, target in zip(bands(texels), bands(made), strict=True):
        for place, channel in enumerate(kept):
            target[..., place] = source[..., channel]
    return made


def make_finite(texels: NDArray[Any]) -> None:
    """The kernels do this themselves for half floats."""
    for band in bands(texels) if texels.dtype == np.float32 else ():
        if not np.isfinite(band).all():
            np.nan_to_num(band, copy=False, posinf=0, neginf=0)
