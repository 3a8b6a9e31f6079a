"""Materials on the device."""

from collections.abc import Sequence

import numpy as np

from ..device import Device
from ..device.layout import constant, record, struct
from ..scene import Material
from .albedo import AlbedoTables


class Materials:
    def __init__(self, device: Device, slots: Sequence[Material], albedo: AlbedoTables) -> None:
        materials = list({id(material): material for material in slots}.values())
        numbers = {id(material): number for number, material in enumerate(materials)}
        counts = np.array([len(material.lobes) for material in materials], np.int32)
        lobes = [
            (constant(f"LOBE_{lobe.kind}"), lobe.covers, lobe.weight, lobe.head_on, lobe.tint,
             lobe.rescatter, lobe.roughness, lobe.ior)
            for material in materials
            for lobe in material.lobes
        ]  # fmt: skip
        self._buffers = (
            device.upload(np.stack([counts.cumsum(dtype=np.int32) - counts, counts], axis=1)),
            device.upload(np.array(lobes, struct("LobeRecord"))),
            device.upload(np.array([numbers[id(material)] for material in slots], np.int32)),
        )
        self.some_are_transparent = any(m.has("TRANSPARENT") for m in materials)
        self.some_branch = any(m.has("TRANSPARENT", "GLASS", "REFRACTION") for m in materials)
        self.record = record(
            "Materials",
            records=self._buffers[0], lobes=self._buffers[1],
            slots=record("Slots", materials=self._buffers[2]), albedo=albedo.record,
            glow_or_pass=any(m.has("TRANSPARENT", "EMISSION") for m in materials),
        )  # fmt: skip
