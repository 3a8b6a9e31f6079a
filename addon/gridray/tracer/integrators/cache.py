"""The radiance cache of one frame, which `kernels/cache/cache.h` describes."""

import math

import numpy as np

from ...device import Device
from ...device.stages import Stage
from ...layout import record, struct
from ..wave_buffer import WaveBuffer

_ENTRIES_PER_PIXEL, _LEAST_ENTRIES, _MOST_ENTRIES = 2, 1 << 14, 1 << 20
# Up to `_YOUTH` samples, cells are at most this wide over the length of a ray, and are read once so
# many paths have trained them. Then they shrink and need more, so the picture converges. With far fewer
# paths, the cells' own noise tints a room whose light is hard to find by over a percent.
_SPREAD, _READY_PATHS, _YOUTH = 0.2, 256, 128
_LEAST_PATHS = 2


class RadianceCache:
    def __init__(self, device: Device, pixels: int) -> None:
        self._device = device
        wanted = 1 << (_ENTRIES_PER_PIXEL * pixels - 1).bit_length()
        count = min(max(wanted, _LEAST_ENTRIES), _MOST_ENTRIES)
        self._buffers = {
            "entries": device.zeros(count, struct("CacheEntry")),
            "sums": device.empty(count, struct("CacheSums")),
            "bids": device.zeros(count, np.int32),
        }
        self.record = record("Cache", entry_count=count, spread=_SPREAD, **self._buffers)

    def wave_buffers(self) -> list[WaveBuffer]:
        return [WaveBuffer("training", struct("TrainingBlock"), is_cleared=True)]

    def after_shadows(self) -> list[Stage]:
        return [
            Stage.of("ROUND", "watch_training", cache=self.record),
            Stage.of("FINISH", "train_cache", cache=self.record),
        ]

    def update(self, samples: int) -> None:
        """Lets the paths to come read what the first `samples` have trained."""
        age = max(samples / _YOUTH, 1)
        self.record["spread"] = _SPREAD / math.sqrt(math.sqrt(age))
        self._device.launch(
            "update_cache", self._buffers["entries"].count,
            cache=self.record, ready_paths=int(_READY_PATHS * math.sqrt(age)), least_paths=_LEAST_PATHS,
        )  # fmt: skip
