"""Passes such as Depth are taken at the pixel's centre. None of FAST's samples lies there, nor
does a blurred one lie at the frame's own time, so they get camera rays of their own."""

import numpy as np
from numpy.typing import NDArray

from ..scene import Scene, Settings
from .film.film import FIRST_SAMPLE_PASSES, Film
from .paths import Paths
from .staging import Staging


def passes_off_centre(settings: Settings, is_blurred: bool) -> frozenset[str]:
    is_off = is_blurred or (settings.lighting == "FAST" and settings.samples > 1)
    return settings.passes & FIRST_SAMPLE_PASSES if is_off else frozenset()


class CentrePasses:
    def __init__(
        self, staging: Staging, scene: Scene, names: frozenset[str], settings: Settings,
        tile_count: int,
    ) -> None:  # fmt: skip
        self._names = names
        own = Settings("PHYSICAL", passes=names, alpha_threshold=settings.alpha_threshold)
        self._film = Film(staging.device, scene.camera.rendered, own)
        self.paths = Paths(staging, scene, own, tile_count, self._film.stages(), scatters=False)

    def passes(self) -> dict[str, NDArray[np.float32]]:
        made = self._film.passes()
        return {name: made[name] for name in self._names}
