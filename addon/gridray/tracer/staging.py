"""The one scene that is on the device. A frame with motion blur or a shadow catcher shows several."""

from collections.abc import Callable

from ..device import Device
from ..scene import Camera, Scene, Settings
from .accel.structure import Accel, origin_near
from .shading.state import Shading


class Staging:
    def __init__(self, device: Device) -> None:
        self.device, self.accel, self.shading = device, Accel(device), Shading(device)
        self.shown: Scene | None = None

    def show(
        self,
        scene: Scene,
        settings: Settings,
        camera: Camera,
        checkpoint: Callable[[], None],
        slices: int = 1,
    ) -> None:
        """`camera` is the frame's, and `scene` gets one of so many `slices` of its rays."""
        self.shown, origin = None, origin_near(camera.matrix[:3, 3])
        rays = camera.rendered.width * camera.rendered.height * settings.samples
        self.accel.update(scene.instances, origin, settings, rays, checkpoint, camera, slices)
        self.shading.update(scene, camera, self.accel, origin, settings)
        self.shown = scene
