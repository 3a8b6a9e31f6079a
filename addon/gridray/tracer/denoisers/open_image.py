"""Open Image Denoise: on the renderer's GPU where the library can, or else on the CPU."""

import itertools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, CpuDevice, Device
from ...layout import constant, record
from ...scene import Settings
from . import oidn
from .base import Denoiser, NoisyPicture
from .residual import add_residual

# From so many samples on, a second run of the network is worth more than its time in samples.
_LEAST_SAMPLES_TO_SPLIT = 32
_LEAST_SAMPLES_TO_TRUST = 8  # with fewer, even cleaned guides have ragged edges
_TINTS = {
    "FAST": 0.06,
    "BALANCED": 0.015,
    "HIGH": 0.015,
}  # the smallest network loses the most light
_MIDDLE_GREY = 0.18  # to which the network wants a picture exposed
_GUIDE_NOISE, _NOISE_BESIDE_DETAIL = 0.003, 0.25


class Networks:
    """Keeps the library's network from frame to frame, on the first device where it works."""

    def __init__(self, device: Device) -> None:
        self._kinds = list(dict.fromkeys([device.kind, "CPU"]))
        self._threads = getattr(device, "threads", 0)
        self._network: oidn.Network | None = None
        self.warning = ""  # once it has had to leave a device

    def give_up(self, error: oidn.UnavailableError) -> None:
        """Moves on to the next device."""
        self._network, self._kinds = None, self._kinds[1:]
        instead = (
            "it runs on the CPU, which is slower"
            if self._kinds
            else "Gridray's own filter denoises the picture"
        )
        self.warning = f"{error}, so {instead}."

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
        self._clean: Buffer | None = None  # which the last picture may be a view of
        networks.find()  # so that the user is warned before the frame is traced

    @property
    def warnings(self) -> list[str]:
        return [self._networks.warning] if self._networks.warning else []

    def denoise(self, noisy: NoisyPicture, checkpoint: Callable[[], None]) -> NDArray[np.float32]:
        while network := self._networks.find():
            try:
                return noisy.device.peek(self._run(network, noisy, checkpoint)).reshape(noisy.shape)
            except oidn.UnavailableError as error:
                self._networks.give_up(error)
        return self._fallback.denoise(noisy, checkpoint)

    def _run(
        self, network: oidn.Network, noisy: NoisyPicture, checkpoint: Callable[[], None]
    ) -> Buffer:
        device, (height, width, _), quality = (
            noisy.device,
            noisy.shape,
            self._settings.denoising_quality,
        )
        margin, spacing = constant("NETWORK_MARGIN"), constant("LEVEL_SPACING")
        home = device if network.kind == device.kind else CpuDevice()
        images = network.images_for((height + 2 * margin, width + 2 * margin), home)
        ours = images.buffer if home is device else device.empty(images.buffer.count, np.float32)
        self._clean = clean = device.empty(noisy.colours.count, np.float32)
        has_light = device.zeros(2, np.int32)
        levels = device.empty(-(-height // spacing) * -(-width // spacing), np.float32)
        is_trusted = noisy.samples >= _LEAST_SAMPLES_TO_TRUST
        arguments = record(
            "NetworkArgs",
            shape=noisy.planes.shape, count=noisy.components.count, film=noisy.components.means,
            colours=noisy.colours, images=ours, has_light=has_light, clean=clean, levels=levels,
            is_split=quality == "HIGH" and noisy.samples >= _LEAST_SAMPLES_TO_SPLIT,
            keeps_black=is_trusted, keeps_empty=self._settings.transparent_film,
        )  # fmt: skip
        state: oidn.GuideState = "NOISY"
        # Frames that share few samples would spend most of their time in the largest network.
        is_quick = self._settings.use_temporal_denoising and noisy.samples < _LEAST_SAMPLES_TO_SPLIT
        if quality == "HIGH" and is_trusted and not is_quick:
            state = "TO_CLEAN" if noisy.levels or _has_noisy_guides(noisy) else "CLEAN"

        device.run("gather_network_inputs", math.prod(images.shape), arguments)
        # The download also waits for the kernel, which the library knows nothing of.
        lights = list(itertools.compress(("DIRECT", "INDIRECT"), device.download(has_light)))
        if home is not device:
            home.write(images.buffer, device.download(ours))
        scale = _MIDDLE_GREY / noisy.levels.typical if noisy.levels else math.nan
        images.denoise(lights, state, quality, scale, checkpoint)
        if home is not device:
            device.write(ours, home.peek(images.buffer))
        device.run("take_network_outputs", height * width, arguments)
        add_residual(noisy, clean, device.peek(levels), _TINTS[quality])
        return clean


def _has_noisy_guides(noisy: NoisyPicture) -> bool:
    """Behind glass and in a blur they are noisy. At a sharp edge, their noise is slight beside it."""
    tiles = noisy.components.tile_noise()
    allowed = np.maximum(tiles["detail"] * _NOISE_BESIDE_DETAIL**2, _GUIDE_NOISE**2)
    return bool((tiles["albedo"] + tiles["normal"] > allowed).any())
