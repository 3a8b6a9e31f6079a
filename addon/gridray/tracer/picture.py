"""What a frame gives back."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ..scene import Region


@dataclass(frozen=True)
class Stats:
    build_s: float
    trace_s: float
    meshes_built: int
    rays: int
    steps_per_ray: float
    tests_per_ray: float
    nonfinite_samples: int  # they count as black

    def plus(self, other: "Stats") -> "Stats":
        """Those of two pieces of a picture together."""
        rays = self.rays + other.rays
        share = other.rays / max(rays, 1)
        return Stats(
            self.build_s + other.build_s, self.trace_s + other.trace_s,
            self.meshes_built + other.meshes_built, rays,
            self.steps_per_ray * (1 - share) + other.steps_per_ray * share,
            self.tests_per_ray * (1 - share) + other.tests_per_ray * share,
            self.nonfinite_samples + other.nonfinite_samples,
        )  # fmt: skip


@dataclass(frozen=True)
class Picture:
    # "Combined" is linear, premultiplied RGBA. Each is (height, width, channels), bottom row first.
    passes: dict[str, NDArray[np.float32]]
    stats: Stats
    manifests: dict[str, str] = field(default_factory=dict)  # of each kind of Cryptomatte

    @property
    def pixels(self) -> NDArray[np.float32]:
        return self.passes["Combined"]

    def copy(self) -> "Picture":
        """One that outlasts its frame."""
        return replace(self, passes={name: array.copy() for name, array in self.passes.items()})


def pasted(piece: Picture, corner: tuple[int, int], into: Picture | None, whole: Region) -> Picture:
    """Copy a piece into the picture of a region, which is made for the first piece."""
    passes = into.passes if into else {
        name: np.empty((whole.height, whole.width, each.shape[2]), np.float32)
        for name, each in piece.passes.items()
    }  # fmt: skip
    for name, each in piece.passes.items():
        passes[name][corner[1] :, corner[0] :][: each.shape[0], : each.shape[1]] = each
    return replace(
        piece, passes=passes, stats=into.stats.plus(piece.stats) if into else piece.stats
    )
