"""The film: the mean of each pixel's samples so far, for the picture and for each pass."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ...device import Device
from ...device.stages import Stage
from ...layout import constant, struct
from ...scene import Instances, Region, Settings
from ..wave_buffer import WaveBuffer
from .heat import heat_map
from .mattes import KINDS, Mattes
from .passes import LIGHT_PASSES, PASSES, Channels, series_of, with_divisors

Images = dict[str, NDArray[np.float32]]  # each is (height, width, channels), bottom row first


class Film:
    def __init__(
        self, device: Device, region: Region, settings: Settings, groups: Sequence[Instances]
    ) -> None:
        self._device, self._shape, self.settings = device, (region.height, region.width), settings
        self._wanted = settings.passes | {settings.heat_map or ""}
        self._series = series_of(settings)
        pixels, passes = region.width * region.height, [*with_divisors(self._wanted), *self._series]
        self.colours = device.empty(4 * pixels, np.float32)
        self.channels = Channels(passes)
        self._passes = {each: device.empty(each.width * pixels, np.float32) for each in passes}
        self._mattes = {
            kind: Mattes(device, kind, groups, region, settings.matte_levels)
            for kind in KINDS
            if kind in settings.passes
        }
        self._totals = device.zeros(constant("TOTALS_COUNT"), struct("Totals"))

    @property
    def records_passes(self) -> bool:
        """Whether it has a pass for which hits must be looked at."""
        return bool(self.channels.count or self._mattes)

    @property
    def has_mattes(self) -> bool:
        return bool(self._mattes)

    def wave_buffers(self) -> list[WaveBuffer]:
        floats = self.channels.count * constant("BLOCK")
        return [
            WaveBuffer("passes", struct("PassBlock"), is_cleared=True),
            WaveBuffer("channels", np.dtype(np.float32), floats, is_cleared=True),
        ] * self.records_passes

    def stages(self) -> list[Stage]:
        """The stages that add finished paths to it."""
        made = [Stage.of("FINISH", "accumulate", colours=self.colours, totals=self._totals)]
        made += [
            Stage.of(
                "FINISH", "accumulate_pass",
                film=film, source=constant(f"SOURCE_{each.source}"), width=each.width,
                offset=self.channels.offsets.get(each.name), background=each.background,
                only_first_sample=each.only_first_sample,
            )
            for each, film in self._passes.items()
        ]  # fmt: skip
        return made + [mattes.stage() for mattes in self._mattes.values()]

    def resolve(
        self, samples: int | NDArray[np.int32], clean: Callable[[Images], Images] = dict
    ) -> Images:
        """The picture and its passes, good until the film changes. Every pixel must have a sample.

        `clean` gets the means before any is divided by another, and returns those that it changes.
        """
        buffers = {"Combined": self.colours} | {
            each.name: film for each, film in self._passes.items()
        }
        means = {
            name: self._device.peek(each).reshape(*self._shape, -1)
            for name, each in buffers.items()
        }
        named = [name for names in self._series.values() for name in names]
        for whole, names in self._series.items():
            means |= zip(names, np.split(means.pop(whole.name), len(names), axis=2), strict=True)
        noisy = {"Noisy Image": means["Combined"]} if "Noisy Image" in self._wanted else {}
        means |= clean(means)
        images = {name: means[name] for name in ("Combined", *named)} | noisy
        for name in self._wanted & {"Shadow Catcher", "Noisy Shadow Catcher"}:  # without a catcher
            images[name] = np.ones((*self._shape, 3), np.float32)
        if "Debug Sample Count" in self._wanted:
            share = np.divide(samples, self.settings.samples, dtype=np.float32)
            images["Debug Sample Count"] = np.broadcast_to(share, self._shape)[..., None].copy()
        for name in means.keys() & self._wanted:
            images[name] = mean = means[name]
            if PASSES[name].divisor:
                self._device.checkpoint()
                divisor = means[PASSES[name].divisor]
                images[name] = np.divide(
                    mean, divisor, out=np.zeros_like(mean), where=divisor > 1e-6
                )
        if self.settings.heat_map:
            images["Combined"] = heat_map(means[self.settings.heat_map])
        for mattes in self._mattes.values():
            self._device.checkpoint()
            images |= mattes.passes(samples)
        return images

    def exposed(self, images: Images) -> Images:
        """With the exposure applied to those that hold light."""
        if self.settings.exposure == 1 or self.settings.heat_map:
            return images
        factors = np.array([*[self.settings.exposure] * 3, 1], np.float32)
        lit = {name for name in images if name.startswith("Combined")}
        lit |= images.keys() & {"Noisy Image", "Emission", *LIGHT_PASSES}
        return images | {name: images[name] * factors[: images[name].shape[2]] for name in lit}

    def manifests(self) -> dict[str, str]:
        return {kind: mattes.manifest() for kind, mattes in self._mattes.items()}

    def totals(self) -> list[int]:
        """The members of `Totals`."""
        totals = self._device.download(self._totals)
        return [int(totals[name].sum()) for name in totals.dtype.names or ()]
