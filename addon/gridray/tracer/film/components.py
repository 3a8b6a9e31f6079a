"""The film of components, which `kernels/film/components.h` describes. Denoisers read it, and so
does the test for tiles that need no more samples."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Device
from ...device.stages import Stage
from ...layout import constant, struct
from ..wave_buffer import WaveBuffer


class Components:
    def __init__(
        self,
        device: Device,
        tile_count: int,
        is_layered: bool,
        is_sliced: bool,
        exposure: float = 1.0,
    ) -> None:
        self._device, self._tile_count, self._exposure = device, tile_count, exposure
        self.count = constant("LAYERED_COMPONENTS" if is_layered else "PLAIN_COMPONENTS")
        # Slices of time never write the pixels beyond the picture's edge.
        allocate = device.zeros if is_sliced else device.empty
        self.means = allocate(tile_count * self.count * constant("BLOCK"), np.float32)

    def wave_buffers(self) -> list[WaveBuffer]:
        return [WaveBuffer("components", struct("ComponentBlock"), is_cleared=True)]

    def stage(self) -> Stage:
        """It comes before the film's, which counts the samples that this finds not to be finite."""
        return Stage.of("FINISH", "accumulate_components", film=self.means, count=self.count)

    def tile_noise(self) -> NDArray[Any]:
        """Each tile's `TileNoise`."""
        tiles = self._device.empty(self._tile_count, struct("TileNoise"))
        self._device.launch(
            "measure_tile_noise", tiles.count,
            film=self.means, count=self.count, tiles=tiles, exposure=self._exposure,
        )  # fmt: skip
        return self._device.download(tiles)
