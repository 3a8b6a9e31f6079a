"""Saving what `Scene.render` gives."""

import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..errors import GridrayError
from ..formats.pictures import write_png
from ..srgb import to_srgb
from .arguments import numbers


def save_png(path: str | os.PathLike[str], picture: ArrayLike) -> None:
    """Save linear, premultiplied RGBA as an 8-bit sRGB PNG. Values above 1 are clipped."""
    pixels = np.nan_to_num(numbers("picture", picture, None, None, 4).astype(np.float32))
    if not pixels.size:
        raise GridrayError("`picture` has no pixels.")
    alpha = pixels[..., 3:].clip(0, 1)
    colour = to_srgb(pixels[..., :3] / np.where(alpha > 0, alpha, 1))
    write_png(Path(path), np.rint(np.dstack([colour, alpha]) * 255).astype(np.uint8))
