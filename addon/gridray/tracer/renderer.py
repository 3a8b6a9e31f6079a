"""Frame after frame on one device."""

from collections.abc import Callable

from ..device import Device
from ..scene import Scene, Settings
from .accel import Accel
from .denoising import Denoising
from .frame import Picture, ProgressiveFrame
from .shading import Shading


class Renderer:
    """Renders frames on one device, and keeps what the next frame can use again."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.accel = Accel(device)
        self._shading = Shading(device)
        self.denoising = Denoising(device)

    def begin(
        self, scene: Scene, settings: Settings, checkpoint: Callable[[], None] = lambda: None
    ) -> ProgressiveFrame:
        """Build a frame. `checkpoint` is called often from now on, and may raise to stop the work.

        The frame before this one must not be traced any further.
        """
        self.device.trim()
        return ProgressiveFrame(
            self.device, self.accel, self._shading, scene, settings, self.denoising, checkpoint
        )

    def render(self, scene: Scene, settings: Settings) -> Picture:
        frame = self.begin(scene, settings)
        for _ in frame.rounds():
            pass
        picture = frame.picture()
        return Picture(
            {name: array.copy() for name, array in picture.passes.items()}, picture.stats
        )
