"""What the Ambient Occlusion and Bevel nodes ask of the shape around a hit."""

from dataclasses import dataclass
from typing import Literal

from ..expression import Value
from .parameters import Parameterised, Three


@dataclass(frozen=True)
class Probe(Parameterised):
    """`kernels/probe/nodes.h` answers it with rays, before the hit is shaded."""

    kind: Literal["OCCLUSION", "BEVEL"]
    radius: Value
    normal: Three
    samples: int
    is_local: bool = False  # only the instance that was hit counts
