"""Frame after frame on one device."""

from collections.abc import Callable

from ..device import Device
from ..scene import Scene, Settings
from .catcher import CaughtFrame
from .culling import Culler
from .denoisers.open_image import Networks
from .displacement import Displacement
from .frame import ProgressiveFrame
from .picture import Picture
from .staging import Staging
from .subdivision import DicedMeshes

Frame = ProgressiveFrame | CaughtFrame


class Renderer:
    """Renders frames on one device, and keeps what the next frame can use again."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self._staging, self._displacement = Staging(device), Displacement(device)
        self._culler, self._diced = Culler(), DicedMeshes()
        self.accel = self._staging.accel
        self.networks = Networks(device)

    def begin(
        self, scene: Scene, settings: Settings, checkpoint: Callable[[], None] = lambda: None
    ) -> Frame:
        """Build a frame. `checkpoint` is called often from now on, and may raise to stop the work.

        The frame before this one must not be traced any further.
        """
        self.device.trim()
        self.device.checkpoint = checkpoint
        scene = self._diced.apply(self._culler.apply(scene), checkpoint)
        scene = self._displacement.apply(scene, checkpoint)
        self._staging.scene_warnings = self._diced.warnings

        def begin(layer: Scene, its_settings: Settings) -> ProgressiveFrame:
            return ProgressiveFrame(self._staging, layer, its_settings, self.networks, checkpoint)

        has_catchers = any(group.is_catcher for group in scene.instances)
        if has_catchers and not settings.heat_map:
            return CaughtFrame(scene, settings, begin)
        return begin(scene, settings)

    def rest(self) -> None:
        """After the last frame for now: a GPU gets back all memory but that of the scene."""
        self.device.checkpoint = Device.checkpoint
        if self.device.kind == "CUDA":
            self.networks.release()
            self.device.release()

    def render(self, scene: Scene, settings: Settings) -> Picture:
        frame = self.begin(scene, settings)
        for _ in frame.rounds():
            pass
        return frame.picture().copy()
