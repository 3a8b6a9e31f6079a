"""The film: the mean of each pixel's samples so far, for the picture and for each pass."""

import numpy as np
from numpy.typing import NDArray

from ...device import Device
from ...device.waves import Stage
from ...layout import constant, constants, struct
from ...scene import Region, Settings
from .heat import heat_map

_CHANNELS = {
    name.replace("_", " ").title().replace("Uv", "UV"): first
    for name, first in constants("CHANNEL_").items()
}
PASS_WIDTHS = {
    name: stop - first
    for (name, first), stop in zip(
        _CHANNELS.items(), [*_CHANNELS.values(), constant("CHANNELS")][1:], strict=True
    )
}
FIRST_SAMPLE_PASSES = {name for name, first in _CHANNELS.items() if first < _CHANNELS["Normal"]}
COST_PASSES = {"Steps", "Tests"}  # these need no shading of their own
# Each of these is divided by the colour of its kind, as in Cycles.
_COLOURS = {
    f"{kind} {way}": f"{kind} Color"
    for kind in ("Diffuse", "Glossy", "Transmission")
    for way in ("Direct", "Indirect")
}
LIGHT_PASSES = {*_COLOURS, "Volume Direct", "Volume Indirect", "Environment"}  # only of PHYSICAL
_DIVISORS = _COLOURS | {"Vector": "Vector Weight"}


def channel_count(passes: frozenset[str]) -> int:
    """Up to the end of the last that these need."""
    if passes & LIGHT_PASSES:
        return _CHANNELS["Steps"]
    needed = (passes | {_DIVISORS.get(name, name) for name in passes}) & _CHANNELS.keys()
    ends = (_CHANNELS[name] + PASS_WIDTHS[name] for name in needed - COST_PASSES)
    return max(ends, default=0)


class Film:
    def __init__(self, device: Device, region: Region, settings: Settings) -> None:
        self._device, self._shape = device, (region.height, region.width)
        self._heat_map = settings.heat_map
        pixels = region.width * region.height
        self.colours = device.empty(4 * pixels, np.float32)
        self._wanted = settings.passes | {settings.heat_map or ""}
        needed = self._wanted | {_DIVISORS.get(name) for name in settings.passes}
        self._passes = {
            name: device.empty(width * pixels, np.float32)
            for name, width in PASS_WIDTHS.items()
            if name in needed
        }
        self._totals = device.zeros(constant("TOTALS_COUNT"), struct("Totals"))

    def stages(self) -> list[Stage]:
        """Those that add finished paths to it."""
        made = [Stage.of("FINISH", "accumulate", colours=self.colours, totals=self._totals)]
        for name, film in self._passes.items():
            own = {"film": film, "channel": _CHANNELS[name], "width": PASS_WIDTHS[name]}
            made.append(Stage.of("FINISH", "accumulate_pass", **own))
        return made

    def passes(self) -> dict[str, NDArray[np.float32]]:
        """Each as (height, width, channels), bottom row first, and good until the film changes.

        Every pixel must have a sample.
        """
        passes = {
            name: self._device.peek(buffer).reshape(*self._shape, -1)
            for name, buffer in {"Combined": self.colours, **self._passes}.items()
        }
        if self._heat_map:
            passes["Combined"] = heat_map(passes[self._heat_map])
        for name in passes.keys() & _DIVISORS.keys():
            sums, divisor = passes[name], passes[_DIVISORS[name]]
            passes[name] = np.divide(sums, divisor, out=np.zeros_like(sums), where=divisor > 1e-6)
        return {name: passes[name] for name in passes if name in self._wanted | {"Combined"}}

    def totals(self) -> list[int]:
        """The members of `Totals`."""
        totals = self._device.download(self._totals)
        return [int(totals[name].sum()) for name in totals.dtype.names or ()]
