"""The light of a traced frame, as other frames read it."""

from dataclasses import dataclass

from ...device import Buffer
from ...layout import constant
from ..film.planes import Planes
from ..frame import ProgressiveFrame
from .pose import Pose


@dataclass(frozen=True)
class FrameLight:
    pose: Pose
    planes: Planes
    values: Buffer  # see `kernels/temporal/light.h`

    @staticmethod
    def of(frame: ProgressiveFrame) -> "FrameLight":
        """As of its last round."""
        noisy, anchors = frame.noisy(), frame.anchors
        assert anchors
        values = noisy.planes.picture(constant("LIGHT_PLANES"))
        samples = noisy.device.upload(frame.samples_of_tiles)
        noisy.planes.launch(
            "pack_light", film=noisy.components.means, colours=noisy.colours,
            anchors=anchors.records, samples=samples, light=values,
        )  # fmt: skip
        return FrameLight(anchors.pose, noisy.planes, values)
