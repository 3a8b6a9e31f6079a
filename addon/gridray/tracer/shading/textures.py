"""The images and the voxels of a frame's materials, on the device."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...device import Buffer, Device
from ...layout import constant, struct
from ...scene.image import Image, Lookup
from ...scene.shading.voxels import Voxels


class Textures:
    def __init__(self, device: Device, before: "Textures | None") -> None:
        self._device, self._old = device, before._buffers if before else {}
        self._buffers: dict[Image | Voxels, list[Buffer]] = {}
        self._numbers: dict[object, int] = {}
        self._images: list[tuple[Any, ...]] = []
        self._grids: list[tuple[Any, ...]] = []

    def number_of_lookups(self, lookups: Sequence[Lookup]) -> int:
        """The number of the first of their records, which follow each other."""
        if (key := tuple(lookups)) not in self._numbers:
            self._numbers[key] = len(self._images)
            self._images += map(self._describe, lookups)
        return self._numbers[key]

    def number_of_voxels(self, grid: Voxels) -> int:
        if grid not in self._numbers:
            self._buffers[grid] = buffers = self._old.get(grid) or [
                self._device.upload(grid.blocks),
                self._device.upload(grid.bricks),
                self._device.upload_image(grid.values),
            ]
            self._numbers[grid] = len(self._grids)
            addresses = (each.address for each in buffers)
            self._grids.append((*addresses, grid.blocks.shape[:0:-1], grid.channels, grid.high))
        return self._numbers[grid]

    def finish(self) -> tuple[Buffer, Buffer]:
        """Return the records of the images and of the voxels."""
        self._old = {}
        return (
            self._device.upload(np.array(self._images, struct("ImageRecord"))),
            self._device.upload(np.array(self._grids, struct("VoxelRecord"))),
        )

    def _describe(self, lookup: Lookup) -> tuple[Any, ...]:
        image, texels = lookup.image, lookup.image.texels
        is_top_first = texels.strides[0] < 0
        if image not in self._buffers:
            stored = texels[::-1] if is_top_first else texels
            self._buffers[image] = self._old.get(image) or [self._device.upload_image(stored)]
        return (
            self._buffers[image][0].address, *texels.shape[1::-1],
            constant(f"TEXEL_{texels.dtype.name.upper()}"), image.channels, is_top_first,
            lookup.taps, constant(f"EXTEND_{lookup.extension}"),
        )  # fmt: skip
