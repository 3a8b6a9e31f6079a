"""Images, and ways of looking them up."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .algebra import clamp, log2
from .expression import Value, results

MOST_TEXELS = 1 << 30


@dataclass(frozen=True, eq=False)
class Image:
    # (height, width, channels) of uint8, uint16, float16 or float32, bottom row first. The channels
    # are grey, grey and alpha, RGB or RGBA. It may be a view that runs backward through its rows.
    texels: NDArray[Any]
    argument: int | None = None  # it only stands for this one of a material's `images`

    @property
    def channels(self) -> int:
        return int(self.texels.shape[2])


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
            made[row] = means + 0.5 * (texels.dtype.kind == "u")
        return Image(made)


@dataclass(frozen=True)
class Lookup:
    image: Image
    taps: Literal[1, 2, 4] = 2  # nearest, linear, cubic
    extension: Literal["REPEAT", "EXTEND", "CLIP", "MIRROR"] = "REPEAT"

    def at(self, u: Value, v: Value) -> list[Value]:
        """Return the image's red, green, blue and alpha at (u, v)."""
        return self.rgba(results("IMAGE", 4, u, v, data=self))

    def rgba(self, found: list[Value]) -> list[Value]:
        """From the results of `look_up` in the kernels."""
        channels = self.image.channels
        cover = found[3] if self.extension == "CLIP" else 1.0
        alpha = cover if channels % 2 else found[channels - 1]
        return [*(found[:3] if channels > 2 else found[:1] * 3), alpha]


@dataclass(frozen=True)
class Stack:
    """Images with the same channels, among which each point chooses."""

    lookups: tuple[Lookup, ...]

    def at(self, u: Value, v: Value, place: Value, wanted: Value) -> list[Value]:
        """Return RGBA, blended between the two images around `place`.

        Where `wanted` is 0 nothing is read, and the colour is 0.
        """
        return self.lookups[0].rgba(results("STACK", 4, u, v, place, wanted, data=self))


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
        return Stack(self.levels).at(u, v, clamp(log2(blur), 0, len(self.levels) - 1), wanted)


def _halved_along(
    part: NDArray[np.float32], first: int, count: int, size: int
) -> NDArray[np.float32]:
    """Return `count` rows from the `first` on, of the half of an image with `size` rows.

    `part` starts one row above them. Half of an odd size covers the same ground, so nothing shifts.
    """
    above, middle, below = (part[offset : offset + 2 * count : 2] for offset in range(3))
    if size % 2 == 0:
        return (middle + below) * np.float32(0.5)
    half = (size + 1) // 2
    rows = np.arange(first, first + count, dtype=np.float32)[:, None, None]
    return np.asarray((above * rows + middle * half + below * (half - 1 - rows)) / size, np.float32)


def _halved(texels: NDArray[np.uint8], is_srgb: bool) -> NDArray[np.uint8]:
    """Average by area. sRGB texels are averaged as squares, which is near enough to linear light."""
    height, width, _ = texels.shape
    half = np.empty(((height + 1) // 2, (width + 1) // 2, 4), np.uint8)
    band = max((1 << 15) // width, 1)
    for row in range(0, len(half), band):
        count = min(band, len(half) - row)
        part = texels.take(range(2 * row - 1, 2 * (row + count)), 0, mode="clip").astype(np.float32)
        part = _halved_along(part * part if is_srgb else part, row, count, height)
        part = np.pad(part, ((0, 0), (1, 1), (0, 0))).swapaxes(0, 1)
        part = _halved_along(part, 0, half.shape[1], width).swapaxes(0, 1)
        half[row : row + count] = (np.sqrt(part) if is_srgb else part) + 0.5
    return half
