"""Open Image Denoise for one renderer: on its GPU where the library can, or else on the CPU."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...device import Device
from . import oidn


class Denoising:
    def __init__(self, device: Device) -> None:
        self._kinds = list(dict.fromkeys([device.kind, "CPU"]))
        self._threads = getattr(device, "threads", 0)
        self._denoiser: oidn.Denoiser | None = None
        self.warning = ""  # once no device is left

    def _give_up(self, error: oidn.UnavailableError) -> None:
        self._denoiser, self._kinds = None, self._kinds[1:]
        if not self._kinds:
            self.warning = f"{error}, so Gridray's own filter denoises the picture."

    def find(self) -> oidn.Denoiser | None:
        while self._kinds and not self._denoiser:
            try:
                self._denoiser = oidn.Denoiser(self._kinds[0], self._threads)
            except oidn.UnavailableError as error:
                self._give_up(error)
        return self._denoiser

    def denoise(
        self, images: NDArray[np.float32], quality: str, checkpoint: Callable[[], None]
    ) -> NDArray[np.float32] | None:
        while denoiser := self.find():
            try:
                return denoiser.denoise(images, quality, checkpoint)
            except oidn.UnavailableError as error:
                self._give_up(error)
        return None
