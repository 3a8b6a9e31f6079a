"""Frame after frame on one device."""

from collections.abc import Callable

from ..device import Device
from ..scene import Scene, Settings
from .exposure import Exposure, Picture
from .shading import Shading
from .world import World


class Renderer:
    """Renders frames on one device, and keeps what the next frame can use again."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.world = World(device)
        self._shading = Shading(device)

    def begin(
        self, scene: Scene, settings: Settings, checkpoint: Callable[[], None] = lambda: None
    ) -> Exposure:
        """Build a frame. `checkpoint` is called often from now on, and may raise to stop the work.

        The exposure before this one must not be traced any further.
        """
        self.device.trim()
        return Exposure(self.device, self.world, self._shading, scene, settings, checkpoint)

    def render(self, scene: Scene, settings: Settings) -> Picture:
        exposure = self.begin(scene, settings)
        for _ in exposure.rounds():
            pass
        picture = exposure.picture()
        return Picture(
            {name: array.copy() for name, array in picture.passes.items()}, picture.stats
        )
