"""Images, and ways of looking them up."""

from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import NDArray

from .expression import Value, results

MOST_TEXELS = 1 << 29


@dataclass(frozen=True, eq=False)
class Image:
    texels: NDArray[Any]  # (height, width, 4) of uint8 or float32, bottom row first


@dataclass(frozen=True)
class Lookup:
    image: Image
    taps: Literal[1, 2, 4] = 2  # nearest, linear, cubic
    extension: Literal["REPEAT", "EXTEND", "CLIP", "MIRROR"] = "REPEAT"

    def at(self, u: Value, v: Value) -> list[Value]:
        """RGBA."""
        return results("IMAGE", 4, u, v, data=self)
