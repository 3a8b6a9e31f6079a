"""What every denoiser takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...scene import Region
from ..film.components import Components
from ..film.planes import Planes


@dataclass(frozen=True)
class Levels:
    """What a denoiser would otherwise measure of a picture, for one that is a piece of a larger."""

    samples: int
    median: float  # of the brightness of the pixels that have light
    typical: float  # the geometric mean of that

    @staticmethod
    def of(noisy: "NoisyPicture") -> "Levels":
        brightness = noisy.pixels()[..., :3].mean(axis=2)
        lit = (
            brightness[brightness > 1e-8].astype(float) if (brightness > 1e-8).any() else np.ones(1)
        )
        return Levels(noisy.samples, float(np.median(lit)), float(np.exp(np.log(lit).mean())))


@dataclass(frozen=True)
class NoisyPicture:
    device: Device
    region: Region
    colours: Buffer  # RGBA
    components: Components
    samples: int
    levels: Levels | None = None

    @property
    def shape(self) -> tuple[int, int, int]:
        return (self.region.height, self.region.width, 4)

    @property
    def planes(self) -> Planes:
        return Planes(self.device, self.region.width, self.region.height)

    def pixels(self) -> NDArray[np.float32]:
        return self.device.download(self.colours).reshape(self.shape)

    def with_light(
        self, light: NDArray[np.float32], albedo: NDArray[np.float32] | None = None
    ) -> "NoisyPicture":
        """Another picture of the same surfaces."""
        colours = self.device.upload(np.dstack([light, self.pixels()[..., 3]]).reshape(-1))
        return replace(self, colours=colours, components=self.components.with_light(light, albedo))

    def launch(self, kernel: str, **more: Any) -> None:
        """Runs one of the kernels that take `SignalArgs`."""
        film = self.components
        self.planes.launch(kernel, colours=self.colours, film=film.means, count=film.count, **more)


class Denoiser(ABC):
    """Serves the pictures of one frame."""

    @property
    def warnings(self) -> list[str]:
        return []

    @abstractmethod
    def denoise(self, noisy: NoisyPicture, checkpoint: Callable[[], None]) -> NDArray[np.float32]:
        """The picture's RGBA with the noise taken out. It is good until the next call."""
