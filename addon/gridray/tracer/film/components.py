"""The film of components, which `kernels/film/components.h` describes. Denoisers read it, and so
does the test for tiles that need no more samples."""

from typing import Literal

import numpy as np

from ...device import Buffer, Device
from ...device.stages import Stage
from ...layout import constant, struct
from ..wave_buffer import WaveBuffer

Light = Literal["WHOLE", "SPLIT"]  # as one signal, or as those of direct, diffuse and glossy light


def _usual_min_samples(threshold: float) -> float:
    """Cycles' choice. Fewer can miss a small light altogether, and look converged."""
    return float(16 / threshold**0.396)


class Components:
    def __init__(
        self,
        device: Device,
        tile_count: int,
        light: Light,
        is_sliced: bool,
        noise_threshold: float = 0.0,
        min_samples: int = 0,
    ) -> None:
        self._device, self._threshold = device, noise_threshold
        self.count = constant(f"{light}_COMPONENTS")
        # Slices of time never write the pixels beyond the picture's edge.
        allocate = device.zeros if is_sliced else device.empty
        self.means = allocate(tile_count * self.count * constant("BLOCK"), np.float32)
        self.finished: Buffer | None = None  # for `Batch`
        if noise_threshold:
            self._min_samples = min_samples or _usual_min_samples(noise_threshold)
            self.finished = device.zeros(tile_count, np.int32)

    def wave_buffers(self) -> list[WaveBuffer]:
        return [WaveBuffer("components", struct("ComponentBlock"), is_cleared=True)]

    def stage(self) -> Stage:
        """It comes before the film's, since it gives paths with split light their radiance back."""
        return Stage.of("FINISH", "accumulate_components", film=self.means, count=self.count)

    def has_converged(self, samples: int) -> bool:
        """Marks the tiles whose noise is below the threshold. Returns whether all are."""
        if not self.finished or samples < self._min_samples:
            return False
        self._device.launch(
            "find_finished", self.finished.count,
            film=self.means, finished=self.finished, threshold=self._threshold,
        )  # fmt: skip
        return bool(self._device.peek(self.finished).all())
