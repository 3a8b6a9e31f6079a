"""Arrays of `Light`, the struct in `kernels/light/light.h`."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...layout import constant, struct
from ...scene.settings import MOST_BOUNCES

_SIGNATURES_OF_A_KIND = 8


def new_lights(shape: int | tuple[int, ...], kind: str, branches: int = 0) -> NDArray[Any]:
    """`branches` tells apart the lights of a kind that its class treats in different ways."""
    lights = np.zeros(shape, struct("Light"))
    lights["kind"] = number = constant(f"LIGHT_{kind}")
    lights["signature"], lights["uses_mis"] = number * _SIGNATURES_OF_A_KIND + branches, True
    lights["most_bounces"] = MOST_BOUNCES
    return lights


def joined(parts: Iterable[NDArray[Any]]) -> NDArray[Any]:
    """NumPy's `concatenate` would pack the struct's members anew."""
    return np.frombuffer(b"".join(part.tobytes() for part in parts), struct("Light"))


def are_of_kind(lights: NDArray[Any], *kinds: str) -> NDArray[np.bool_]:
    return np.isin(lights["kind"], [constant(f"LIGHT_{kind}") for kind in kinds])
