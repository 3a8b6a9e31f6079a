"""Gridray's own filter. It smooths light with the surfaces' colour divided out, so that textures
stay sharp, and it stops at edges and wherever light differs by more than its noise."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...layout import constant, record
from ...scene import Region


@dataclass(frozen=True)
class Signal:
    """One component of the light. `WaveletArgs` in the kernels explains the figures."""

    component: str
    normal_stop: float
    plane_stop: float
    spread_slack: float
    noise_slack: float
    noise_factors: tuple[float, ...]  # for each level, at four samples


# FAST's three, and all of PHYSICAL's light as one.
SIGNALS = {
    "FAST": (
        Signal("DIRECT", 600, 600, 10, 500, (5, 3, 2, 1.5)),
        Signal("DIFFUSE", 24, 60, 10, 30, (10, 5, 3.5, 2.4, 1.7)),
        Signal("GLOSSY", 23, 20, 4, 4, (8, 5, 4, 3, 2)),
    ),
    "PHYSICAL": (Signal("DIRECT", 30, 40, 10, 30, (6, 4, 3, 2, 1.6)),),
}


class Filter:
    def __init__(self, device: Device, region: Region, lighting: str) -> None:
        self._device, self._region, self._lighting = device, region, lighting
        block = constant("BLOCK")
        stride = -(-region.width // block) * block
        self._shape = record("PlaneShape", width=region.width, height=region.height, stride=stride)
        self._items = stride * region.height // device.bundle

        def planes(count: int) -> Buffer:
            floats = count * stride * region.height + 2 * constant("PLANE_MARGIN")
            return device.zeros(floats, np.float32)

        self._guides, self._energies, *self._signals = (
            planes(constant(f"{kind}_PLANES")) for kind in ("GUIDE", "ENERGY", "SIGNAL", "SIGNAL")
        )
        self._kept = planes(3)

    def _fields(self, components: Buffer) -> dict[str, Any]:
        count = constant(f"{self._lighting}_COMPONENTS")
        return {"shape": self._shape, "film": components, "count": count}

    def images(self, components: Buffer) -> NDArray[np.float32]:
        """What another denoiser needs: (height, width, 9) of colour, albedo and normal."""
        width, height = self._region.width, self._region.height
        made = self._device.empty(9 * width * height, np.float32)
        self._device.launch(
            "interleave_guides", self._items, planes=made, **self._fields(components)
        )
        return self._device.download(made).reshape(height, width, 9)

    def develop(
        self, components: Buffer, colours: Buffer, clean: Buffer, samples: int,
        checkpoint: Callable[[], None],
    ) -> None:  # fmt: skip
        """From the film's `components` and `colours` to the RGBA in `clean`."""
        launch, items = self._device.launch, self._items
        film = self._fields(components) | {"colours": colours, "clean": clean}
        # More samples measure their noise better, and less of it shows, so more detail is trusted.
        caution = (4 / min(max(samples, 4), 64)) ** 0.15
        launch("split_guides", items, planes=self._guides, **film)
        for signal in SIGNALS[self._lighting]:
            component = constant(f"COMPONENT_{signal.component}")
            source, target = self._signals
            launch("split_signal", items, planes=source, component=component, **film)
            for level, noise_factor in enumerate(signal.noise_factors):
                checkpoint()
                arguments = record(
                    "WaveletArgs",
                    shape=self._shape, step=1 << level, guides=self._guides,
                    signal=source, blurred=target, energies=self._energies, kept=self._kept,
                    normal_stop=signal.normal_stop, plane_stop=signal.plane_stop,
                    spread_slack=signal.spread_slack, noise_slack=signal.noise_slack,
                    noise_factor=noise_factor * caution,
                    is_last=level == len(signal.noise_factors) - 1,
                )  # fmt: skip
                self._device.run("blur_level", items, arguments)
                self._device.run("keep_detail", items, arguments)
                source, target = target, source
            launch("add_signal", items, planes=self._kept, component=component, **film)
