"""The maps of `kernels/trace/cut_outs.h` on the device."""

import numpy as np

from ...device import Buffer, Device
from ...layout import constant, struct
from ...scene import Instances, Material, Mesh
from ...scene.shading.cut_out import CutOut
from .placement import cut_out_on
from .structure import Accel


class CutOuts:
    def __init__(self, device: Device, accel: Accel, has_holes: bool) -> None:
        """Upload a record for each slot.

        Without `has_holes`, rays stop at every transparent surface.
        """
        self._device, self._has_holes = device, has_holes
        self._maps: dict[CutOut, Buffer] = {}
        rows = [
            self._describe(group, material, accel)
            for group in accel.groups
            for material in group.materials
        ]
        self.records = device.upload(np.array(rows, struct("CutOut")))

    def _describe(self, group: Instances, material: Material, accel: Accel) -> tuple[object, ...]:
        cut_out = cut_out_on(group.mesh, material)
        if not (cut_out and self._has_holes):
            cover = constant("COVER_UNSURE" if material.may_be_transparent else "COVER_SOLID")
            return (0, 0, cover, 0, 0, 0, 0, 0, 0, 0)
        assert isinstance(group.mesh, Mesh)
        if cut_out not in self._maps:
            self._maps[cut_out] = self._device.upload(cut_out.covers)
        uvs = group.mesh.attributes[cut_out.attribute]
        return (
            self._maps[cut_out].address, accel.built(group.mesh).attributes[cut_out.attribute], 0,
            uvs.values.shape[1], uvs.domain == "CORNER", cut_out.repeats,
            *cut_out.covers.shape[::-1], *cut_out.to_image,
        )  # fmt: skip
