"""What a frame gives back."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Stats:
    build_s: float
    trace_s: float
    meshes_built: int
    rays: int
    steps_per_ray: float
    tests_per_ray: float
    nonfinite_samples: int  # they count as black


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
