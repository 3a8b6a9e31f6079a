"""An earlier picture of the same scene, which lends its light to drafts from a nearby view."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...layout import record
from ...scene import Camera
from ..camera import pack_camera


@dataclass(frozen=True, eq=False)
class DeepPicture:
    camera: Camera
    pixels: NDArray[np.float32]
    depth: NDArray[np.float32]
    samples: int


class History:
    def __init__(self, device: Device, picture: DeepPicture) -> None:
        self._device, self._picture, self.samples = device, picture, picture.samples
        self._buffers = self._upload(picture)

    def _upload(self, picture: DeepPicture) -> tuple[Buffer, Buffer]:
        return self._device.upload(picture.pixels), self._device.upload(picture.depth)

    def _record(self, camera: Camera, colours: Buffer, depths: Buffer) -> NDArray[Any]:
        region, origin = camera.rendered, self._picture.camera.matrix[:3, 3]
        return record(
            "DeepPicture",
            camera=pack_camera(camera, origin), colours=colours, depths=depths,
            first_x=region.x, first_y=region.y, width=region.width, height=region.height,
        )  # fmt: skip

    def blended_with(self, draft: DeepPicture) -> NDArray[np.float32]:
        """The draft's pixels with this light. That fades as the draft gets as many samples."""
        if draft.samples >= self.samples or draft.camera.panorama or self._picture.camera.panorama:
            return draft.pixels
        buffers, blended = self._upload(draft), self._device.empty(draft.pixels.size, np.float32)
        self._device.launch(
            "blend_history", draft.depth.size,
            now=self._record(draft.camera, *buffers), then=self._record(self._picture.camera, *self._buffers),
            blended=blended, weight=self.samples / draft.samples - 1,
        )  # fmt: skip
        return self._device.download(blended).reshape(draft.pixels.shape)
