"""Cryptomatte's passes, from the film of `kernels/film/mattes.h`."""

import json
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...device import Device
from ...device.stages import Stage
from ...layout import struct
from ...scene import Instances, Region

KINDS = ("CryptoObject", "CryptoMaterial", "CryptoAsset")
_SPARE = 4  # names kept beyond the levels, since the largest are known only in the end


def bytes_per_pixel(levels: int) -> int:
    """Of one kind: its film, and its passes."""
    return struct("Matte").itemsize * (2 * (levels + 1) + _SPARE)


def murmur3(name: str) -> int:
    """Appleby's MurmurHash3 of 32 bits, with a seed of 0."""

    def turned(word: int, by: int) -> int:
        word %= 2**32
        return (word << by | word >> 32 - by) % 2**32

    data, state = name.encode(), 0
    for start in range(0, len(data), 4):
        word = int.from_bytes(data[start : start + 4], "little")
        state ^= turned(word * 0xCC9E2D51, 15) * 0x1B873593 % 2**32
        if start + 4 <= len(data):
            state = (turned(state, 13) * 5 + 0xE6546B64) % 2**32
    state ^= len(data)
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
        state = (state ^ state >> shift) * factor % 2**32
    return state


def _as_float_bits(hashed: int) -> int:
    """Changes a bit of a hash that would be a denormal or an infinite float."""
    return hashed ^ 1 << 23 if hashed >> 23 & 255 in (0, 255) else hashed


class Mattes:
    """The mattes of one of the KINDS."""

    def __init__(
        self, device: Device, kind: str, groups: Sequence[Instances], region: Region, levels: int
    ) -> None:
        self._device, self._kind, self._region = device, kind, region
        self._pass_count = (levels + 1) // 2
        self._count = 2 * self._pass_count + _SPARE
        names = [
            (group.name, material.name or "default_surface", group.asset)[KINDS.index(kind)]
            for group in groups
            for material in group.materials
        ]
        self._hashes = {name: _as_float_bits(murmur3(name)) for name in set(names)}
        bits = [self._hashes[name] for name in names]
        self._names = device.upload(np.array([*bits, 0], np.uint32))
        self._film = device.zeros(region.width * region.height * self._count, struct("Matte"))

    def stage(self) -> Stage:
        return Stage.of(
            "FINISH", "accumulate_mattes", names=self._names, film=self._film, count=self._count
        )

    def passes(self, samples: int | NDArray[np.int32]) -> dict[str, NDArray[np.float32]]:
        """Each pass has two names with their covers, the largest covers first. `samples` are
        those of all pixels, or of each."""
        device, shape = self._device, (self._region.height, self._region.width)
        counts = device.upload(np.broadcast_to(samples, shape).astype(np.int32))
        self._ranked = ranked = device.empty(2 * self._pass_count * counts.count, struct("Matte"))
        device.launch(
            "rank_mattes", counts.count,
            film=self._film, samples=counts, ranked=ranked,
            count=self._count, pass_count=self._pass_count, pixel_count=counts.count,
        )  # fmt: skip
        images = device.peek(ranked).view(np.float32).reshape(-1, *shape, 4)
        return {f"{self._kind}{number:02}": image for number, image in enumerate(images)}

    def manifest(self) -> str:
        return json.dumps({name: f"{hashed:08x}" for name, hashed in sorted(self._hashes.items())})
