"""Images, and ways of looking them up."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .algebra import clamp, log2
from .expression import Value, results

MOST_TEXELS = 1 << 29


@dataclass(frozen=True, eq=False)
class Image:
    texels: NDArray[Any]  # (height, width, 4) of uint8 or float32, bottom row first; or 1 float32


@dataclass(frozen=True)
class TextureLimit:
    """Images are halved until they meet both limits."""

    longest_side: float = math.inf
    scale: float = 1.0

    def applied_to(self, image: Image) -> Image:
        """Average square blocks of texels as they are stored, and drop those left over, as Cycles does."""
        texels = image.texels
        scale = min(self.scale, self.longest_side / max(texels.shape[:2]))
        if scale >= 1:
            return image
        block = 2 ** math.ceil(-math.log2(scale))
        tall, wide = (min(block, side) for side in texels.shape[:2])
        rows, columns = len(texels) // tall, texels.shape[1] // wide
        made = np.empty((rows, columns, texels.shape[2]), texels.dtype)
        for row in range(rows):  # so that no large image is ever held as floats
            band = texels[row * tall : (row + 1) * tall, : columns * wide].mean(0, dtype=np.float32)
            means = sum(band[offset::wide] / wide for offset in range(wide))
            made[row] = means + 0.5 * (texels.dtype == np.uint8)
        return Image(made)


@dataclass(frozen=True)
class Lookup:
    image: Image
    taps: Literal[1, 2, 4] = 2  # nearest, linear, cubic
    extension: Literal["REPEAT", "EXTEND", "CLIP", "MIRROR"] = "REPEAT"

    def at(self, u: Value, v: Value) -> list[Value]:
        """Return the image's red, green, blue and alpha at (u, v)."""
        return results("IMAGE", 4, u, v, data=self)


@dataclass(frozen=True, eq=False)
class MipMap:
    levels: tuple[Lookup, ...]  # each half as wide as the one before
    is_reduced: bool  # the finest were left out

    @staticmethod
    def of(
        texels: NDArray[np.uint8],
        extension: Literal["REPEAT", "EXTEND"],
        is_srgb: bool,
        most_bytes: int = 1 << 32,
    ) -> "MipMap":
        """Build a mipmap. The finest levels are left out if they would take it past `most_bytes`."""
        levels = [texels]
        while max(levels[-1].shape[:2]) > 1:
            keeps = levels[-1].nbytes * 4 // 3 <= most_bytes
            levels = [*levels[: len(levels) - (not keeps)], _halved(levels[-1], is_srgb)]
        return MipMap(
            tuple(Lookup(Image(each), 2, extension) for each in levels), levels[0] is not texels
        )

    @property
    def size(self) -> tuple[int, int]:
        height, width, _ = self.levels[0].image.texels.shape
        return width, height

    @property
    def nbytes(self) -> int:
        return sum(level.image.texels.nbytes for level in self.levels)

    def at(self, u: Value, v: Value, blur: Value, wanted: Value = 1.0) -> list[Value]:
        """Return RGBA, averaged over `blur` texels. Where `wanted` is 0, so is the result, at
        little cost."""
        return results(
            "MIPMAP", 4, u, v, clamp(log2(blur), 0, len(self.levels) - 1), wanted, data=self
        )


def _halved(texels: NDArray[np.uint8], is_srgb: bool) -> NDArray[np.uint8]:
    """Average 2 x 2 texels. sRGB ones are averaged as squares, which is near enough to linear light."""
    height, width, _ = texels.shape
    half = np.empty(((height + 1) // 2, (width + 1) // 2, 4), np.uint8)
    band = max((1 << 15) // width, 1)
    for row in range(0, len(half), band):
        part = texels[2 * row : 2 * (row + band)].astype(np.float32)
        if len(part) % 2 or width % 2:
            part = np.pad(part, ((0, len(part) % 2), (0, width % 2), (0, 0)), "edge")
        if is_srgb:
            part *= part
        part = part[::2] + part[1::2]
        part = (part[:, ::2] + part[:, 1::2]) * 0.25
        half[row : row + band] = (np.sqrt(part) if is_srgb else part) + 0.5
    return half
