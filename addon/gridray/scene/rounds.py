"""Points and hair."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .attribute import Attribute


@dataclass(frozen=True, eq=False)
class Rounds:
    """Spheres, or with `curve_starts` round strands through them. A sphere or strand is a "face"."""

    positions: NDArray[np.float32]  # (points, 3)
    radii: NDArray[np.float32]
    curve_starts: NDArray[np.int32] | None = None  # each strand's first point, then the point count
    face_slots: NDArray[np.int32] | None = None
    attributes: Mapping[str, Attribute] = field(default_factory=dict)
    name: str = ""
