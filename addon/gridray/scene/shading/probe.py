"""What the Ambient Occlusion, Bevel and Raycast nodes ask of the shape around a hit."""

from dataclasses import dataclass
from typing import Literal

from ..expression import Value
from .parameters import Parameterised, Three


@dataclass(frozen=True)
class Probe(Parameterised):
    """`kernels/probe/nodes.h` answers it with rays, before the hit is shaded."""

    kind: Literal["OCCLUSION", "BEVEL", "RAY", "RAY_NORMAL"]
    radius: Value  # or a ray's length
    normal: Three  # or a ray's direction
    samples: int
    is_local: bool = False  # only the instance that was hit counts
    offset: Three | None = None  # from the hit to where a ray starts
