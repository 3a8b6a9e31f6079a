"""Passes such as Depth are taken at the pixel's centre. None of FAST's samples lies there, so they
get camera rays of their own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device import Device
from ..scene import Region, Settings
from .film import FIRST_SAMPLE_PASSES, Film
from .paths import Paths
from .shading import Shading


def passes_off_centre(settings: Settings) -> frozenset[str]:
    is_off = settings.lighting == "FAST" and settings.samples > 1
    return settings.passes & FIRST_SAMPLE_PASSES if is_off else frozenset()


class CentrePasses:
    def __init__(
        self, device: Device, shading: Shading, camera: NDArray[Any], region: Region,
        settings: Settings, tile_count: int, effort: float,
    ) -> None:  # fmt: skip
        self._names = passes_off_centre(settings)
        own = Settings("PHYSICAL", passes=self._names, alpha_threshold=settings.alpha_threshold)
        self._film = Film(device, region, own)
        self.paths = Paths(
            device, shading, camera, own, tile_count, self._film.stages(), effort, scatters=False
        )

    def passes(self) -> dict[str, NDArray[np.float32]]:
        made = self._film.passes()
        return {name: made[name] for name in self._names}
