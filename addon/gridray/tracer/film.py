"""The film: the mean of each pixel's samples so far, for the picture and for each pass."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device import Buffer, Device
from ..device.layout import constant, struct
from ..scene import Region, Settings
from .heat import heat_map

# Pass: its channels. `kernels/film/passes.h` has a CHANNEL_ for each.
PASS_WIDTHS = {
    "Depth": 1, "Mist": 1, "Object Index": 1, "Material Index": 1, "Steps": 1, "Tests": 1,
    "Position": 3, "Normal": 3, "UV": 3, "Diffuse Color": 3, "Emission": 3, "Ambient Occlusion": 3,
    "Denoising Albedo": 3, "Denoising Normal": 3,
}  # fmt: skip
COST_PASSES = {"Steps", "Tests"}  # these need no shading of their own


class Film:
    def __init__(self, device: Device, region: Region, settings: Settings) -> None:
        self._device, self._shape = device, (region.height, region.width)
        self._heat_map = settings.heat_map
        pixels = region.width * region.height
        self._colours = device.empty(4 * pixels, np.float32)
        self._passes = {
            name: device.empty(width * pixels, np.float32)
            for name, width in PASS_WIDTHS.items()
            if name in settings.passes or name == settings.heat_map
        }
        self._totals = device.zeros(constant("TOTALS_COUNT"), struct("Totals"))

    def develop(
        self, batch: NDArray[Any], tile_count: int, paths: Buffer, passes: Buffer | None
    ) -> None:
        device = self._device
        bundles = tile_count * constant("BLOCK") // device.bundle
        device.launch(
            "develop", bundles, batch=batch, paths=paths, colours=self._colours, totals=self._totals
        )
        for name, film in self._passes.items():
            channel = constant(f"CHANNEL_{name.upper().replace(' ', '_')}")
            device.launch(
                "develop_pass", bundles,
                batch=batch, channel=channel, paths=paths, passes=passes, film=film, width=PASS_WIDTHS[name],
            )  # fmt: skip

    def passes(self) -> dict[str, NDArray[np.float32]]:
        """Each as (height, width, channels), bottom row first, and good until the film changes.

        Every pixel must have a sample.
        """
        passes = {
            name: self._device.peek(buffer).reshape(*self._shape, -1)
            for name, buffer in {"Combined": self._colours, **self._passes}.items()
        }
        if self._heat_map:
            passes["Combined"] = heat_map(passes[self._heat_map])
        return passes

    def totals(self) -> tuple[int, int, int]:
        """Rays, steps and triangle tests."""
        totals = self._device.download(self._totals)
        return int(totals["rays"].sum()), int(totals["steps"].sum()), int(totals["tests"].sum())
