"""How the numbers in an image become colours of the working space."""

from dataclasses import dataclass
from functools import lru_cache

import bpy
import numpy as np
from numpy.typing import NDArray

from ....scene.algebra import Vec, from_srgb
from ..working_space import IDENTITY, Rows, WorkingSpace, rows_of, transformed

# The primaries give a space's matrix, and the other colours test it.
_PROBES = np.array(
    [[(255, 0, 0), (0, 255, 0), (0, 0, 255), (128, 128, 128), (40, 200, 90), (230, 20, 150)]],
    np.uint8,
)


@dataclass(frozen=True)
class Encoding:
    """It is undone after filtering, as in Cycles."""

    is_srgb: bool = False  # it has that curve
    rows: Rows = IDENTITY  # from its primaries to the working space

    def decoded(self, colour: Vec) -> Vec:
        return transformed(colour.each(from_srgb) if self.is_srgb else colour, self.rows)


def converted(rgb: NDArray[np.uint8], space: str) -> NDArray[np.float32]:
    """Return rows of RGB in the working space. Blender converts only files of more than 8 bits."""
    import imagecodecs

    data = bytes(imagecodecs.png_encode(rgb[::-1].astype(np.uint16) * 257, level=0))
    rgba = np.empty((*rgb.shape[:2], 4), np.float32)
    with bpy.data.temp_data() as scratch:
        image = scratch.images.new("Gridray", 1, 1)
        image.pack(data=data, data_len=len(data))
        image.source = "FILE"
        image.colorspace_settings.name = space
        image.pixels.foreach_get(rgba.reshape(-1))
    return rgba[..., :3]


@lru_cache(64)
def encoding_of(space: str, working: WorkingSpace) -> Encoding | None:
    """Return None for a colour space that is more than a matrix and sRGB's curve."""
    if space in ("sRGB", "Linear Rec.709"):
        return Encoding(space == "sRGB", working.rows)
    colours = converted(_PROBES, space)[0]
    for is_srgb in (False, True):
        encoding = Encoding(is_srgb, rows_of(colours[:3].T))
        expected = [encoding.decoded(Vec(each)) for each in (_PROBES[0] / 255).tolist()]
        if np.allclose(np.array(expected, float), colours, atol=1e-3):
            return encoding
    return None
