"""How coarse a picture must be to keep up with a moving view."""

import math
import time
from dataclasses import replace

from ...scene import Camera, Region

_SECONDS = 0.025  # of tracing, for one picture
_COARSEST = 16  # screen pixels across one of the picture's
_FIRST_GUESS = 4e-7  # seconds for a pixel
_LEAST_REST, _SLOWEST_MOTION = 0.1, 0.5  # seconds


class Pace:
    def __init__(self) -> None:
        self._pixel_seconds = _FIRST_GUESS
        self._pixel_size = 1
        self._last_order = -math.inf
        self.rest = _LEAST_REST  # seconds without an order, after which the view counts as still

    def note_order(self) -> None:
        """Adapt `rest` to the time between orders.

        Where Blender redraws slowly, refining between two redraws would only slow it further.
        """
        before, self._last_order = self._last_order, time.monotonic()
        gap = self._last_order - before
        self.rest = max(1.5 * gap * (gap < _SLOWEST_MOTION), _LEAST_REST)

    def pixel_size(self, region: Region) -> int:
        """Return the pixel size for a moving view.

        It gets finer only with time to spare, so that the picture does not flicker between two
        sizes.
        """
        needed = math.sqrt(region.width * region.height * self._pixel_seconds / _SECONDS)
        if not self._pixel_size - 1.2 < needed < self._pixel_size + 0.2:
            self._pixel_size = min(max(math.ceil(needed), 1), _COARSEST)
        return self._pixel_size

    def note(self, region: Region, seconds: float) -> None:
        """Record that one sample of each pixel of `region` took `seconds`."""
        measured = max(seconds, 1e-5) / (region.width * region.height)
        self._pixel_seconds = math.sqrt(self._pixel_seconds * measured)


def coarser(camera: Camera, pixel_size: int) -> Camera:
    """The same view in fewer pixels. Its region covers at least as much."""
    region = camera.rendered
    sizes, firsts, counts = [], [], []
    for size, first, count in zip(
        camera.size, (region.x, region.y), (region.width, region.height), strict=True
    ):
        fewer = -(-size // pixel_size)
        sizes.append(fewer)
        firsts.append(first * fewer // size)
        counts.append(-(-(first + count) * fewer // size) - firsts[-1])
    return replace(camera, size=(sizes[0], sizes[1]), region=Region(*firsts, *counts))
