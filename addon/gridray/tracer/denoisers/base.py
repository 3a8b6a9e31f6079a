"""What every denoiser takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...layout import constant, record
from ...scene import Region
from ..film.components import Components


@dataclass(frozen=True)
class NoisyPicture:
    device: Device
    region: Region
    colours: Buffer  # RGBA
    components: Components
    samples: int

    @property
    def shape(self) -> tuple[int, int, int]:
        return (self.region.height, self.region.width, 4)

    @property
    def stride(self) -> int:
        """The width, rounded up to whole blocks."""
        return -(-self.region.width // constant("BLOCK")) * constant("BLOCK")

    @property
    def plane_shape(self) -> NDArray[Any]:
        region = self.region
        return record("PlaneShape", width=region.width, height=region.height, stride=self.stride)

    @property
    def span_count(self) -> int:
        """The items of a kernel in `kernels/filter`."""
        return self.stride * self.region.height // self.device.bundle

    def planes(self, count: int) -> Buffer:
        """A clear picture of so many planes, as `kernels/filter/planes.h` lays it out."""
        floats = count * self.stride * self.region.height + 2 * constant("PLANE_MARGIN")
        return self.device.zeros(floats, np.float32)

    def launch(self, kernel: str, **more: Any) -> None:
        """Runs one of the kernels that take `SignalArgs`."""
        self.device.launch(
            kernel, self.span_count, shape=self.plane_shape, colours=self.colours,
            film=self.components.means, count=self.components.count, **more,
        )  # fmt: skip


class Denoiser(ABC):
    """Serves the pictures of one frame."""

    @property
    def warnings(self) -> list[str]:
        return []

    @abstractmethod
    def denoise(self, noisy: NoisyPicture, checkpoint: Callable[[], None]) -> NDArray[np.float32]:
        """The picture's RGBA with the noise taken out. It is good until the next call."""
