"""What each pixel of a frame shows, and from that its motion to other frames."""

import numpy as np

from ...device import Buffer, Device
from ...device.stages import Stage
from ...layout import struct
from ...scene import Discrete, Scene, Settings
from ..accel.structure import origin_near
from ..camera import pack_camera
from ..film.film import Film
from ..film.passes import Channels
from ..film.planes import Planes
from ..film.tiles import tile_count
from ..grids.tuning import COHERENT
from ..integrators.base import Integrator, Sampling
from ..paths import Paths
from ..shading.state import Shading, Transport
from ..staging import Staging
from ..sweeps import Sweeps
from .pose import Pose


class _Anchoring(Integrator):
    """The rays of `kernels/temporal/find_anchors.h`, which gather no light."""

    label, ray_mix = "", COHERENT
    transport, sampling = Transport(), Sampling(samples_lens=False)

    def __init__(self, anchors: Buffer) -> None:
        super().__init__(Settings.raw())
        self._anchors = anchors

    def shadow_count(self, device: Device, shading: Shading) -> int:
        return 0

    def stages(self, device: Device, shading: Shading, channels: Channels) -> list[Stage]:
        return [Stage.of("ROUND", "find_anchors", frame=shading.frame, anchors=self._anchors)]


class Anchors:
    def __init__(self, staging: Staging, scene: Scene, sweeps: Sweeps) -> None:
        """Traces them, in the scene as it is at the frame's time."""
        self._device = device = staging.device
        region, accel = scene.camera.rendered, staging.accel
        self.records = device.zeros(region.width * region.height, struct("Anchor"))
        integrator = _Anchoring(self.records)
        film = Film(device, region, integrator.settings, ())
        for _ in sweeps.still(Paths(staging, scene, integrator, film, tile_count(region)), 0, 1):
            pass
        camera = pack_camera(scene.camera, origin_near(scene.camera.matrix[:3, 3]))
        device.launch(
            "measure_magnification", self.records.count,
            camera=camera, anchors=self.records, width=region.width, height=region.height,
        )  # fmt: skip
        self.pose = Pose(device, scene.camera, accel.groups)
        self._slot_counts = [len(group.materials) for group in accel.groups]
        # Anchors number the vertices through their packs.
        firsts = [
            accel.geometries[group.mesh].first("POINT") if isinstance(group.mesh, Discrete) else 0
            for group in accel.groups
        ]
        self._offsets = 12 * np.array(firsts, np.uint64)[:, None]

    def find_motion(self, other: Pose, motions: Buffer) -> None:
        """Writes where each pixel is in the other frame; see `kernels/temporal/motion.h`."""
        device, pose, region = self._device, self.pose, self.pose.camera.rendered
        origin, numbers = origin_near(pose.camera.matrix[:3, 3]), pose.instances_in(other)
        now = then = None
        if (addresses := pose.positions_in(other)).any():
            addresses -= self._offsets * (addresses > 0)
            now, then = map(device.copy_of, addresses.repeat(self._slot_counts, axis=0).T)
        instances = None if numbers is None else device.upload(numbers)
        Planes(device, region.width, region.height).launch(
            "find_motion",
            now=pose.record(origin, now), then=other.record(origin, then), instances=instances,
            anchors=self.records, motions=motions, origin=origin,
        )  # fmt: skip
