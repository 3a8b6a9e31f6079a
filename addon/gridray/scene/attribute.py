"""Named values that materials read."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

UV = "uv:"  # the name of the UV map for rendering; another has its own name after this


@dataclass(frozen=True, eq=False)
class Attribute:
    domain: Literal["POINT", "CORNER", "FACE", "INSTANCE", "OBJECT"]
    values: NDArray[np.float32]  # a row of 1 to 4 for each item of the domain
