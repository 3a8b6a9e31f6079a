"""The film of components, which `kernels/film/components.h` describes, and what is made of it: a
clean picture, and the tiles that need no more samples."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...device.waves import Stage
from ...layout import constant
from ...scene import Region, Settings
from ..camera import box_and_taps
from ..denoisers.chain import Denoising
from ..denoisers.wavelet import Filter

_LEAST_SAMPLES = 32  # fewer can miss a small light altogether, and look converged


def needs_components(settings: Settings) -> bool:
    is_physical = settings.lighting == "PHYSICAL"
    return settings.is_filtered or (is_physical and settings.noise_threshold > 0)


class Components:
    def __init__(
        self, device: Device, region: Region, tile_count: int, settings: Settings,
        denoising: Denoising, is_sliced: bool,
    ) -> None:  # fmt: skip
        self._device, self._region, self._settings = device, region, settings
        self._denoising = denoising
        self._count = constant(f"{settings.lighting}_COMPONENTS")
        # Slices of time never write the pixels beyond the picture's edge.
        self._means = (device.zeros if is_sliced else device.empty)(
            tile_count * self._count * constant("BLOCK"), np.float32
        )
        self.finished: Buffer | None = None  # for `Batch`
        if settings.lighting == "PHYSICAL" and settings.noise_threshold:
            self.finished = device.zeros(tile_count, np.int32)

    def stage(self) -> Stage:
        """It comes before the film's, since for FAST it gives the paths their radiance back."""
        return Stage.of("FINISH", "accumulate_components", film=self._means, count=self._count)

    def has_converged(self, samples: int) -> bool:
        """Marks the tiles whose noise is below the threshold. Returns whether all are."""
        if not self.finished or samples < _LEAST_SAMPLES:
            return False
        self._device.launch(
            "find_finished", self.finished.count,
            film=self._means, finished=self.finished,
            threshold=self._settings.noise_threshold,
        )  # fmt: skip
        return bool(self._device.peek(self.finished).all())

    @cached_property
    def _filter(self) -> Filter:
        return Filter(self._device, self._region, self._settings.lighting)

    @cached_property
    def _clean(self) -> Buffer:
        return self._device.empty(4 * self._region.width * self._region.height, np.float32)

    @cached_property
    def _softened(self) -> Buffer:
        return self._device.empty(self._clean.count, np.float32)

    def clean(
        self, colours: Buffer, samples: int, checkpoint: Callable[[], None]
    ) -> NDArray[np.float32]:
        """The film's RGBA with the noise taken out. It is good until the next call."""
        shape = (self._region.height, self._region.width, 4)
        if self._settings.lighting == "PHYSICAL" and self._denoising.find():
            images, quality = self._filter.images(self._means), self._settings.denoising_quality
            if (denoised := self._denoising.denoise(images, quality, checkpoint)) is not None:
                pixels = self._device.download(colours).reshape(shape)
                if self._settings.transparent_film:  # what is empty stays so
                    denoised *= pixels.any(axis=2, keepdims=True)
                pixels[..., :3] = denoised
                return pixels
        self._filter.develop(self._means, colours, self._clean, samples, checkpoint)
        if self._settings.lighting != "FAST" or self._settings.samples == 1:
            return self._device.peek(self._clean).reshape(shape)
        self._device.launch(
            "soften", self._region.width * self._region.height,
            colours=self._clean, softened=self._softened, width=shape[1], height=shape[0],
            side_weight=box_and_taps(self._settings.filter_width, self._settings.samples)[1],
        )  # fmt: skip
        return self._device.peek(self._softened).reshape(shape)
