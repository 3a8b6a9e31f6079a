"""A height field or an implicit model on the device, as one frame sees it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from ...device import Device
from ...scene.attribute import Attribute


@dataclass(frozen=True, eq=False)
class Procedural:
    record: NDArray[Any]  # a Geometry
    attributes: dict[str, int]  # their addresses
    kept: object  # the buffers that the record points into
    warnings: Sequence[str] = ()
    effort: float = 1.0  # how many times longer than usual a ray may take

    @staticmethod
    def of(
        device: Device,
        attributes: Mapping[str, Attribute],
        record: NDArray[Any],
        kept: object,
        warnings: Sequence[str] = (),
        effort: float = 1.0,
    ) -> "Procedural":
        uploaded = {name: device.upload(each.values) for name, each in attributes.items()}
        addresses = {name: buffer.address for name, buffer in uploaded.items()}
        return Procedural(record, addresses, (kept, uploaded), warnings, effort)
