"""The film of components, which `kernels/film/components.h` describes. Denoisers read it, and so
does the test for tiles that need no more samples."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Device
from ...device.stages import Stage
from ...layout import constant, struct
from ..wave_buffer import WaveBuffer
from .tiles import as_blocks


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

    def with_light(
        self, light: NDArray[np.float32], albedo: NDArray[np.float32] | None
    ) -> "Components":
        """A film with the same guides for another picture, and with another albedo if that is given."""
        made = Components(self._device, self._tile_count, is_layered=False, is_sliced=False)
        film = self._device.download(self.means).reshape(self._tile_count, self.count, -1)
        film, first = film[:, : made.count].copy(), constant("COMPONENT_DIRECT")
        signals = film[:, first:].reshape(self._tile_count, 2, 4, -1).sum(axis=1)
        film[:, first:] = 0
        film[:, first : first + 3] = blocks = as_blocks(light)
        # Its noise is taken to grow with the root of its share of the light.
        share = abs(blocks).sum(axis=(1, 2)) / abs(signals[:, :3]).sum(axis=(1, 2)).clip(1e-20)
        film[:, first + 3] = signals[:, 3] * np.sqrt(share)[:, None]
        if albedo is not None:
            film[:, constant("COMPONENT_ALBEDO") :][:, :3] = as_blocks(albedo)
        self._device.write(made.means, film.reshape(-1))
        return made

    def tile_noise(self) -> NDArray[Any]:
        """Each tile's `TileNoise`."""
        tiles = self._device.empty(self._tile_count, struct("TileNoise"))
        self._device.launch(
            "measure_tile_noise", tiles.count,
            film=self.means, count=self.count, tiles=tiles, exposure=self._exposure,
        )  # fmt: skip
        return self._device.download(tiles)
