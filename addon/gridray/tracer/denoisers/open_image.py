"""Open Image Denoise: on the renderer's GPU where the library can, or else on the CPU."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...device import Device
from ...scene import Settings
from . import oidn
from .base import Denoiser, NoisyPicture


class Networks:
    """Keeps the library's network from frame to frame, on the first device where it works."""

    def __init__(self, device: Device) -> None:
        self._kinds = list(dict.fromkeys([device.kind, "CPU"]))
        self._threads = getattr(device, "threads", 0)
        self._network: oidn.Network | None = None
        self.warning = ""  # once no device is left

    def give_up(self, error: oidn.UnavailableError) -> None:
        """Moves on to the next device."""
        self._network, self._kinds = None, self._kinds[1:]
        if not self._kinds:
            self.warning = f"{error}, so Gridray's own filter denoises the picture."

    def find(self) -> oidn.Network | None:
        while self._kinds and not self._network:
            try:
                self._network = oidn.Network(self._kinds[0], self._threads)
            except oidn.UnavailableError as error:
                self.give_up(error)
        return self._network


class OpenImageDenoiser(Denoiser):
    def __init__(self, networks: Networks, settings: Settings, fallback: Denoiser) -> None:
        self._networks, self._settings, self._fallback = networks, settings, fallback
        networks.find()  # so that the user is warned before the frame is traced

    @property
    def warnings(self) -> list[str]:
        return [self._networks.warning] if self._networks.warning else []

    def denoise(self, noisy: NoisyPicture, checkpoint: Callable[[], None]) -> NDArray[np.float32]:
        while network := self._networks.find():
            try:
                clean = network.denoise(
                    _inputs(noisy), self._settings.denoising_quality, checkpoint
                )
            except oidn.UnavailableError as error:
                self._networks.give_up(error)
                continue
            pixels = noisy.device.download(noisy.colours).reshape(noisy.shape)
            if self._settings.transparent_film:  # what is empty stays so
                clean *= pixels.any(axis=2, keepdims=True)
            pixels[..., :3] = clean
            return pixels
        return self._fallback.denoise(noisy, checkpoint)


def _inputs(noisy: NoisyPicture) -> NDArray[np.float32]:
    """Each pixel's colour, albedo and normal, as (height, width, 9)."""
    height, width, _ = noisy.shape
    made = noisy.device.empty(9 * width * height, np.float32)
    noisy.launch("interleave_guides", planes=made)
    return noisy.device.download(made).reshape(height, width, 9)
