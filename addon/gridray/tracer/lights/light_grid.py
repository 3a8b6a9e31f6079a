"""The light grid of one frame, which `kernels/light/light_grid.h` describes."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Device
from ...device.stages import Stage
from ...layout import record, struct
from ..wave_buffer import WaveBuffer
from .scene_lights import SceneLights

_CELLS = 1 << 14
_SPREAD = 0.05  # for each root of the number of options, which all need their picks
_TRAINING_PATHS, _MOST_TRAINING_SAMPLES = 1 << 21, 16


class LightGrid:
    def __init__(
        self, device: Device, option_count: int, pixels: int, eye: NDArray[np.float64]
    ) -> None:
        """`eye` is in the kernels' world space."""
        self._device, self._pixels = device, pixels
        entries = _CELLS * option_count
        self._factors = device.empty(entries, np.float32)
        self._sums = device.zeros(entries, np.uint64)
        self._record = record(
            "LightGrid", factors=self._factors, sums=self._sums, cell_count=_CELLS, eye=eye,
            is_training=True, option_count=option_count, spread=_SPREAD * math.sqrt(option_count),
        )  # fmt: skip
        self.update(0)

    def record(self, lights: SceneLights) -> NDArray[Any]:
        """For the lights that are on the device now. In a slice of motion blur they may be others."""
        options = lights.options
        fits = options and options.count == self._record["option_count"]
        self._record["options"] = options.address if options and fits else 0
        self._record["first_leaf"] = lights.first_leaf
        return self._record

    def wave_buffers(self) -> list[WaveBuffer]:
        return [WaveBuffer("picks", struct("PickBlock"), is_cleared=True)]

    def after_shadows(self) -> list[Stage]:
        trains = self._record["is_training"] and self._record["options"]
        return [Stage.of("ROUND", "train_light_grid", grid=self._record)] if trains else []

    def stop_training(self) -> None:
        self._record["is_training"] = False

    def update(self, samples: int) -> None:
        """Lets the paths to come pick by what the first `samples` have found."""
        if self._record["is_training"]:
            self._device.launch("update_light_grid", _CELLS, grid=self._record)
            has_enough = samples * self._pixels >= _TRAINING_PATHS
            self._record["is_training"] = samples < _MOST_TRAINING_SAMPLES and not has_enough
