"""The albedo tables of `kernels/closure/albedo.h`."""

import numpy as np

from ...device import Device
from ...layout import constant, record


class AlbedoTables:
    def __init__(self, device: Device) -> None:
        angles = constant("ALBEDO_ANGLES")
        rows = constant("ALBEDO_ROUGHNESSES") * constant("ALBEDO_IORS")
        size = rows * (angles + 1)
        self._buffer = device.zeros(3 * size, np.float32)
        mirror, rise, glass = (self._buffer.part(i * size, size) for i in range(3))
        self.record = record("AlbedoTables", mirror=mirror, rise=rise, glass=glass)
        items = rows // constant("IORS_TOGETHER") * -(-angles // device.bundle)
        device.launch("tabulate_albedo", items, tables=self.record)

        # The axis is x = sqrt(cosine), so the cosine-weighted mean has the weight x^3 dx.
        weights = np.linspace(0, 1, angles) ** 3
        weights[-1] /= 2
        table = device.download(self._buffer).reshape(-1, angles + 1)
        table[:, -1] = (table[:, :-1] * (weights / weights.sum())).sum(axis=1)
        device.write(self._buffer, table)
