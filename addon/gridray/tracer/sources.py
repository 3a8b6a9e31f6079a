"""Where paths start: at the camera, or along rays that the scene gives."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device.stages import Stage
from ..errors import GridrayError
from ..layout import record
from ..scene import Camera, Scene
from .camera import filter_offsets, pack_camera
from .integrators import Integrator
from .shading.volumes import volumes_around
from .staging import Staging


class Source:
    def __init__(
        self,
        staging: Staging,
        scene: Scene,
        integrator: Integrator,
        origin: NDArray[np.float64],
        scatters: bool,
    ) -> None:
        """Without `scatters`, rays end at the first surface that they cannot pass through."""
        self._staging, self._origin, self._scatters = staging, origin, scatters
        self._sampling, settings = integrator.sampling, integrator.settings
        self._offsets = self._rays = None
        if scene.first_rays is not None:
            self._stride = scene.first_rays.shape[2]
            self._rays = staging.device.upload(_packed(scene.first_rays, scene.camera, origin))
        elif settings.samples > 1:
            self._offsets = staging.device.upload(
                filter_offsets(settings.pixel_filter, settings.filter_width)
            )

    def stage(self, camera: Camera) -> Stage:
        """The stage that starts the paths in the scene that is on the device now."""
        packed, sampling = pack_camera(camera, self._origin), self._sampling
        start = self._start(camera, camera.matrix[:3, 3] + packed["forward"][0] * camera.clip[0])
        if self._rays:
            return Stage.of(
                "START", "start_given_rays", start=start, rays=self._rays, stride=self._stride
            )
        packed["aperture_x"] *= sampling.samples_lens
        return Stage.of(
            "START", "start_camera_rays",
            start=start, camera=packed, filter=self._offsets,
            same_offsets=sampling.same_offsets, is_off_centre=sampling.is_off_centre,
        )  # fmt: skip

    def _start(self, camera: Camera, near: NDArray[np.float64]) -> NDArray[Any]:
        """Given rays start outside of all objects' volumes."""
        frame, media, inside = self._staging.shading.frame, self._staging.shading.media, None
        if media and not self._rays:
            inside = media.words_for(volumes_around(self._staging.accel, near))
        return record(
            "PathStart",
            first_x=camera.rendered.x, first_y=camera.rendered.y, is_last=not self._scatters,
            seed=self._sampling.seed, shared_bits=self._sampling.shared_bits,
            has_surroundings=frame["has_surroundings"],
            inside=inside,
        )  # fmt: skip


def _packed(
    rays: NDArray[np.float64], camera: Camera, origin: NDArray[np.float64]
) -> NDArray[np.float32]:
    shape = (camera.rendered.height, camera.rendered.width, 2, 3)
    if rays.shape not in (shape, (*shape[:2], 4, 3)):
        raise GridrayError(f"The first rays have the shape {rays.shape}. Give them as {shape}.")
    packed = np.zeros((*rays.shape[:3], 4), np.float32)
    packed[..., :3] = rays
    packed[:, :, 0, :3] = rays[:, :, 0] - origin
    return packed
