"""The film: the mean of each pixel's samples so far."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device import Buffer, Device
from ..device.layout import constant, struct
from ..scene import Region, Settings
from .heat import heat_map

# Pass: its field in `DevelopArgs`.
_COST_PASSES = {"Steps": "steps", "Tests": "tests"}


class Film:
    def __init__(self, device: Device, region: Region, settings: Settings) -> None:
        self._device, self._shape = device, (region.height, region.width)
        self._heat_map = settings.heat_map
        passes = {*settings.passes, settings.heat_map}
        pixels = region.width * region.height
        self._colours = device.empty(4 * pixels, np.float32)
        self._costs = {
            name: device.empty(pixels, np.float32) for name in _COST_PASSES if name in passes
        }
        self._totals = device.zeros(constant("TOTALS_COUNT"), struct("Totals"))

    def develop(self, batch: NDArray[Any], tile_count: int, paths: Buffer) -> None:
        self._device.launch(
            "develop", tile_count * constant("BLOCK") // self._device.bundle,
            batch=batch, paths=paths, colours=self._colours, totals=self._totals,
            **{_COST_PASSES[name]: buffer for name, buffer in self._costs.items()},
        )  # fmt: skip

    def passes(self) -> dict[str, NDArray[np.float32]]:
        """Each as (height, width, channels), bottom row first, and good until the film changes.

        Every pixel must have a sample.
        """
        passes = {
            name: self._device.peek(buffer).reshape(*self._shape, -1)
            for name, buffer in {"Combined": self._colours, **self._costs}.items()
        }
        if self._heat_map:
            passes["Combined"] = heat_map(passes[self._heat_map])
        return passes

    def totals(self) -> tuple[int, int, int]:
        """Rays, steps and triangle tests."""
        totals = self._device.download(self._totals)
        return int(totals["rays"].sum()), int(totals["steps"].sum()), int(totals["tests"].sum())
