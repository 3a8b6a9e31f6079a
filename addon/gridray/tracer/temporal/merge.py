"""Adds other frames' light to a frame's own, as far as they agree; see `kernels/temporal`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...layout import constant, record, struct
from ..denoisers.base import NoisyPicture
from ..film.components import Components
from ..film.planes import Planes
from ..film.tiles import tile_count, tile_shape
from .anchors import Anchors
from .light import FrameLight

# For each level of the pyramid: the share of a pixel's variance that is left there, and how many times
# that a squared change of light, and of a guide, may be without being doubted.
_NOISE_SHARES = (1, 0.098, 0.0212, 0.00505, 0.00125, 0.00031)
_LIGHT_LIMITS = (8, 4, 3, 2, 2, 3)
_GUIDE_LIMITS = (0.8, 0.8, 3, 1e9, 1e9, 1e9)


class _Level:
    def __init__(self, finest: Planes, number: int) -> None:
        sides = (-(-side >> number) for side in (finest.width, finest.height))
        self.planes = Planes(finest.device, *sides)
        self.evidence = self.planes.picture(constant("EVIDENCE_PLANES"))
        self.doubts = self.planes.picture(constant("WEIGHED_PARTS"))
        self.record = record(
            "EvidenceLevel", shape=self.planes.shape, evidence=self.evidence, doubts=self.doubts
        )


class Merge:
    def __init__(self, light: FrameLight, anchors: Anchors) -> None:
        self._light, self._anchors, self._planes = light, anchors, light.planes
        self._details, self._motions, self._warped, self._sums = (
            light.planes.picture(constant(f"{kind}_PLANES"))
            for kind in ("DETAIL", "MOTION", "WARPED", "SUM")
        )
        self._levels = [_Level(light.planes, number) for number in range(len(_NOISE_SHARES))]
        self._tests = self._list_tests()
        light.planes.launch("measure_detail", light=light.values, details=self._details)

    def _list_tests(self) -> list[tuple[str, int, NDArray[Any]]]:
        """The launches that go up the pyramid of evidence, and down again with its doubts."""
        up, down = [], []
        for number, fine in enumerate(self._levels):
            limits = np.repeat([_LIGHT_LIMITS[number], _GUIDE_LIMITS[number]], [3, 2])
            arguments = record("LevelArgs", fine=fine.record, limits=limits * _NOISE_SHARES[number])
            up.append(("weigh_evidence", fine.planes.span_count, arguments))
            for coarse in self._levels[number + 1 : number + 2]:
                arguments["coarse"] = coarse.record
                up.append(("shrink_evidence", coarse.planes.span_count, arguments))
                down.append(("spread_doubts", fine.planes.span_count, arguments))
        return up + down[::-1]

    def add(self, other: FrameLight) -> None:
        planes, finest = self._planes, self._levels[0]
        self._anchors.find_motion(other.pose, self._motions)
        planes.launch(
            "warp_light", light=self._light.values, details=self._details, motions=self._motions,
            other=other.values, other_shape=other.planes.shape, warped=self._warped, evidence=finest.evidence,
        )  # fmt: skip
        for launch in self._tests:
            planes.device.run(*launch)
        planes.launch("add_light", warped=self._warped, doubts=finest.doubts, sums=self._sums)

    def losses(self) -> NDArray[Any]:
        """Each tile's `TileLoss`, as (rows, columns), once one frame has been added."""
        device, region = self._planes.device, self._light.pose.camera.rendered
        tiles = device.empty(tile_count(region), struct("TileLoss"))
        device.launch(
            "measure_loss", tiles.count, shape=self._planes.shape,
            light=self._light.values, details=self._details, sums=self._sums, tiles=tiles,
        )  # fmt: skip
        return device.download(tiles).reshape(tile_shape(region))

    def noisy(self, samples: int) -> NoisyPicture:
        """`samples` tells a denoiser how far to trust the result."""
        device, region = self._planes.device, self._light.pose.camera.rendered
        components = Components(device, tile_count(region), is_layered=False, is_sliced=True)
        colours = device.empty(4 * region.width * region.height, np.float32)
        self._planes.launch(
            "resolve_light", light=self._light.values, sums=self._sums,
            anchors=self._anchors.records, film=components.means, colours=colours,
        )  # fmt: skip
        return NoisyPicture(device, region, colours, components, samples)
