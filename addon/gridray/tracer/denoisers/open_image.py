"""Open Image Denoise: on the renderer's GPU where the library can, or else on the CPU."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...device import Device
from ...scene import Settings
from . import oidn
from .base import Denoiser, NoisyPicture
from .residual import with_residual

_MARGIN = 8  # mirrored pixels around the picture; the network takes what lies beyond for black
# From so many samples on, a second run of the network is worth more than its time in samples.
_LEAST_SAMPLES_TO_SPLIT = 32
_LEAST_SAMPLES_TO_TRUST = 8  # with fewer, even cleaned guides have ragged edges
_GUIDE_NOISE, _NOISE_BESIDE_DETAIL = 0.003, 0.25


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

    def release(self) -> None:
        if self._network:
            self._network.release()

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
                clean = self._run(network, noisy, checkpoint)
            except oidn.UnavailableError as error:
                self._networks.give_up(error)
                continue
            pixels = noisy.pixels()
            is_empty = ~pixels.any(axis=2)
            pixels[..., :3] = clean
            pixels = with_residual(noisy, pixels)
            if self._settings.transparent_film:
                pixels[is_empty] = 0
            return pixels
        return self._fallback.denoise(noisy, checkpoint)

    def _run(
        self, network: oidn.Network, noisy: NoisyPicture, checkpoint: Callable[[], None]
    ) -> oidn.Image:
        quality = self._settings.denoising_quality
        direct, indirect, albedo, normal = _inputs(noisy)
        lights = [direct, indirect]
        if quality != "HIGH" or noisy.samples < _LEAST_SAMPLES_TO_SPLIT:
            lights = [direct + indirect]
        if not (lights := [light for light in lights if light.any()]):
            return np.zeros((*noisy.shape[:2], 3), np.float32)
        state: oidn.GuideState = "NOISY"
        if quality == "HIGH" and noisy.samples >= _LEAST_SAMPLES_TO_TRUST:
            state = "TO_CLEAN" if _has_noisy_guides(noisy) else "CLEAN"
        guides = {"albedo": albedo, "normal": normal}
        clean = network.denoise(lights, guides, state, quality, checkpoint)
        if noisy.samples >= _LEAST_SAMPLES_TO_TRUST:
            clean[_is_black(direct + indirect + albedo)] = 0
        return clean[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]


def _is_black(image: oidn.Image) -> NDArray[np.bool_]:
    """The pixels that are 0 with their four neighbours. The network leaves a faint glow on them."""
    lit = np.pad(image.any(axis=2), 1)
    return np.asarray(
        ~(lit[1:-1, 1:-1] | lit[:-2, 1:-1] | lit[2:, 1:-1] | lit[1:-1, :-2] | lit[1:-1, 2:])
    )


def _inputs(noisy: NoisyPicture) -> NDArray[np.float32]:
    """The direct light, the indirect light, the albedo and the normal, each with its margin."""
    height, width, _ = noisy.shape
    made = noisy.device.empty(12 * width * height, np.float32)
    noisy.launch("gather_network_inputs", planes=made)
    margins = (0, 0), (_MARGIN, _MARGIN), (_MARGIN, _MARGIN), (0, 0)
    return np.pad(noisy.device.peek(made).reshape(4, height, width, 3), margins, "symmetric")


def _has_noisy_guides(noisy: NoisyPicture) -> bool:
    """Behind glass and in a blur they are noisy. At a sharp edge, their noise is slight beside it."""
    tiles = noisy.components.tile_noise()
    allowed = np.maximum(tiles["detail"] * _NOISE_BESIDE_DETAIL**2, _GUIDE_NOISE**2)
    return bool((tiles["albedo"] + tiles["normal"] > allowed).any())
