"""How an object hides the stepped shadows where light grazes a coarse, smooth mesh."""

from typing import NamedTuple

import numpy as np


class ShadowTerminator(NamedTuple):
    """The two offsets mean what they do in Cycles."""

    shading_offset: float = 0.0  # moves the terminator toward the light; by 45 degrees at 1
    # Below this cosine, shadow rays start from the smooth surface. Blender keeps it in 32 bits.
    geometry_offset: float = float(np.float32(0.1))

    @property
    def frequency(self) -> float:
        """The factor on the light's angle. As in Cycles, an offset past 2 has no effect."""
        return 1 / (1 - 0.5 * self.shading_offset) if self.shading_offset < 2 else 1.0
