"""The one scene that is on the device. A frame with motion blur or a shadow catcher shows several."""

from collections.abc import Callable

from ..device import Device
from ..memory import purpose
from ..scene import Camera, Scene
from .accel.structure import Accel, origin_near
from .integrators import Integrator
from .shading.state import Shading


class Staging:
    def __init__(self, device: Device) -> None:
        self.device, self.accel, self.shading = device, Accel(device), Shading(device)
        self.shown: Scene | None = None
        self.scene_warnings: list[str] = []  # from the stages that prepared the frame's scene

    def show(
        self,
        scene: Scene,
        integrator: Integrator,
        camera: Camera,
        checkpoint: Callable[[], None],
        slices: int = 1,
    ) -> None:
        """`camera` is the frame's, and `scene` gets one of so many `slices` of its rays."""
        self.shown, origin, settings = None, origin_near(camera.matrix[:3, 3]), integrator.settings
        rays = camera.rendered.width * camera.rendered.height * settings.samples
        with purpose("the geometry and its grids"):
            self.accel.update(
                scene.instances,
                origin,
                settings,
                rays,
                checkpoint,
                camera,
                slices,
                integrator.ray_mix,
            )
        with purpose("the materials and lights"):
            self.shading.update(scene, camera, self.accel, origin, settings, integrator.transport)
        self.shown = scene

    def warnings(self) -> list[str]:
        """What is wrong with the materials and the geometry of the scene that is shown."""
        lost = [
            f'Object "{mesh.name}" has {built.lost_primitives} triangles or points with a position that is '
            "not a number or is too far out. They are not rendered; repair it or its modifiers."
            for mesh, built in self.accel.geometries.items()
            if built.lost_primitives
        ]
        procedurals = self.accel.procedurals.values()
        return [
            *self.scene_warnings,
            *self.shading.warnings,
            *lost,
            *(text for each in procedurals for text in each.warnings),
        ]
