"""Curves and points."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .attribute import Attribute


@dataclass(frozen=True, eq=False)
class Points:
    """Spheres. Each is a "face" for attributes and material slots."""

    positions: NDArray[np.float32]  # (points, 3)
    radii: NDArray[np.float32]
    face_slots: NDArray[np.int32] | None = None
    attributes: Mapping[str, Attribute] = field(default_factory=dict)
    name: str = ""


@dataclass(frozen=True, eq=False)
class Curves:
    """Round strands that run straight from point to point. Each strand is a "face"."""

    positions: NDArray[np.float32]  # (points, 3)
    radii: NDArray[np.float32]
    starts: NDArray[np.int32]  # each strand's first point, then the point count
    face_slots: NDArray[np.int32] | None = None
    attributes: Mapping[str, Attribute] = field(default_factory=dict)
    name: str = ""
    pieces: NDArray[np.uint8] | None = None  # if `splines.smoothed` has made it
    digest: bytes = b""  # of the control points and all else that it was made from
