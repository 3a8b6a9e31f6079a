"""What ties a hit to its material: a record for each material slot of each group of instances."""

from collections.abc import Sequence

import numpy as np

from ..device import Buffer, Device
from ..errors import GridrayError
from ..layout import constant, struct
from ..scene import Instances
from ..scene.attribute import Attribute
from .accel import Accel
from .emitters import Emitter, emitter_of
from .geometry import Geometry
from .materials import Materials, attributes_of


class Slots:
    def __init__(
        self, device: Device, accel: Accel, materials: Materials, sample_emitters: bool
    ) -> None:
        self._device = device
        self._kept: list[Buffer] = []
        self.emitters: list[tuple[Instances, int, Emitter]] = []  # each with its first instance
        slots = []
        attributes: list[Sequence[int]] = []
        first_instance = 0
        made: dict[tuple[object, ...], tuple[Emitter | None, int]] = {}
        for group in accel.groups:
            geometry = accel.built(group.mesh)
            key = (group.mesh, *map(id, group.materials))
            if key not in made:
                emitter = None
                if sample_emitters and isinstance(geometry, Geometry):
                    emitter = emitter_of(device, geometry, group)
                made[key] = (emitter, self._keep(device.upload(emitter.cdf)) if emitter else 0)
            emitter, cdf = made[key]
            if emitter:
                self.emitters.append((group, first_instance, emitter))
            for material in group.materials:
                slots.append(
                    (cdf, len(emitter.cdf) - 1 if emitter else 0, materials.numbers[material],
                     len(attributes), first_instance, group.index, material.index)
                )  # fmt: skip
                attributes += [
                    self._attribute(group, geometry.attributes, name)
                    for name in attributes_of(material)
                ]
            first_instance += len(group.matrices)
        self.records = device.upload(np.array(slots, struct("SlotRecord")))
        self.attributes = device.upload(np.array(attributes, struct("AttributeRecord")))

    def _keep(self, buffer: Buffer) -> int:
        self._kept.append(buffer)
        return buffer.address

    def _attribute(self, group: Instances, of_mesh: dict[str, Buffer], name: str) -> Sequence[int]:
        attribute: Attribute | None = group.attributes.get(name)
        if attribute:
            if len(attribute.values) != {"OBJECT": 1, "INSTANCE": len(group.matrices)}.get(
                attribute.domain
            ):
                raise GridrayError(
                    f'The attribute "{name}" needs one value, or one for each instance.'
                )
            address = self._keep(self._device.upload(attribute.values.astype(np.float32)))
        elif attribute := group.mesh.attributes.get(name):
            address = self._keep(of_mesh[name])
        else:
            return (0, 0, 0)
        return (address, constant(f"DOMAIN_{attribute.domain}"), attribute.values.shape[1])
