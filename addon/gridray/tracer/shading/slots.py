"""What ties a hit to its material: a record for each material slot of each group of instances."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Device
from ...errors import GridrayError
from ...layout import constant, struct
from ...scene import Implicit, Instances, Mesh, Ray, Scene, ShadowTerminator
from ..accel.structure import Accel
from ..geometry.topology import joined
from ..lights.emitters import Emitter, emitter_of, radiance_of
from .materials import Materials, attributes_of
from .volumes import Media, procedural_volumes, step_of

_OF_EVERY_SLOT = [
    "emission_shares",
    "material",
    "first_attribute",
    "first_instance",
    "object_index",
    "material_index",
]


class _Floats:
    """Small arrays that go to the device as one."""

    def __init__(self) -> None:
        self.arrays: list[NDArray[np.float32]] = []
        self._size = 0

    def add(self, values: NDArray[Any]) -> int:
        """Append an array. Return the complement of its byte offset, which no address equals."""
        self.arrays.append(np.asarray(values, np.float32).reshape(-1))
        self._size += 4 * values.size
        return ~(self._size - 4 * values.size)


def _add_volumes(records: NDArray[Any], scene: Scene, accel: Accel, step_rate: float) -> list[int]:
    """Return the instances that have a volume, after a 0 for the number that none has."""
    first, first_instance, media = 0, 0, [0]
    for group in accel.groups:
        of_group, count = records[first : first + len(group.materials)], len(group.matrices)
        has_inside = isinstance(group.mesh, Mesh | Implicit)
        for number, material in reversed(list(enumerate(group.materials))):
            if material.volume and has_inside:
                bounds = accel.built(group.mesh).record
                size = float((bounds["high"] - bounds["low"])[..., :3].mean())
                kind = "BOUNDS_ONLY_VOLUME" if material.is_only_volume else "BOUNDS_VOLUME"
                of_group["bounds"][number], of_group["volume_slot"] = constant(kind), first + number
                of_group["volume_step"][number] = step_of(material, size, step_rate)
        if has_inside and any(material.volume for material in group.materials):
            of_group["medium_offset"] = len(media) - first_instance
            media += range(first_instance, first_instance + count)
        first, first_instance = first + len(of_group), first_instance + count
    if scene.world.volume:
        records["bounds"][-1] = constant("BOUNDS_VOLUME")
        records["volume_step"][-1] = step_of(scene.world, 10, step_rate)
    return media


def _add_terminators(records: NDArray[Any], groups: Sequence[Instances]) -> None:
    """Fill in each slot's shadow terminator offsets. The last record, the world's, has none."""
    rows = [(each.terminator.frequency, each.terminator.geometry_offset) for each in groups]
    of_slots = np.repeat(rows, [len(each.materials) for each in groups], axis=0)
    records["terminator_frequency"][:-1], records["terminator_cutoff"][:-1] = of_slots.T


class Slots:
    def __init__(
        self,
        device: Device,
        scene: Scene,
        accel: Accel,
        materials: Materials,
        sample_emitters: bool,
        step_rate: float,
    ) -> None:
        self._device, self._groups, self._floats = device, accel.groups, _Floats()
        self._layout = accel.layout
        self._first_attributes: list[int] = []  # of each group
        emitters: list[tuple[Instances, int, Emitter, list[int]]] = []
        slots: list[Sequence[float]] = []
        attributes: list[Sequence[int]] = []
        first_instance = 0
        made: dict[tuple[object, ...], tuple[Emitter | None, list[int]]] = {}
        copies: dict[object, int] = Counter()
        for group in accel.groups:
            copies[group.mesh] += len(group.matrices)
        worn = {id(m): m for group in accel.groups for m in group.materials}
        facts = {key: (materials.numbers[m], attributes_of(m)) for key, m in worn.items()}
        radiances = {key: radiance_of(m) * sample_emitters for key, m in worn.items()}
        for group in accel.groups:
            keys, addresses = tuple(map(id, group.materials)), accel.built(group.mesh).attributes
            emitter, places = None, [0]
            self._first_attributes.append(len(attributes))
            # Points, curves and procedurals are left to the rays that run into them. So is a mesh
            # that lights no surface's front, since it would only take samples from other lights.
            is_a_light = bool(group.seen_by & (Ray.DIFFUSE | Ray.GLOSSY))
            if (
                is_a_light
                and isinstance(mesh := group.mesh, Mesh)
                and any(map(radiances.get, keys))
            ):
                if (mesh, keys) not in made:
                    of_slots = np.array([radiances[key] for key in keys])
                    emitter = emitter_of(accel.geometries[mesh], mesh, of_slots, copies[mesh])
                    if emitter:
                        arrays = (emitter.shares, emitter.triangles.view(np.float32), emitter.cdfs)
                        places = [self._floats.add(each) for each in arrays]
                    made[mesh, keys] = (emitter, places)
                emitter, places = made[mesh, keys]
            if emitter:
                emitters.append((group, first_instance, emitter, places))
            for key, material in zip(keys, group.materials, strict=True):
                number, names = facts[key]
                slots.append(
                    (places[0], number, len(attributes),
                     first_instance, group.index, material.index)
                )  # fmt: skip
                attributes += [self._attribute(group, addresses, name) for name in names]
            first_instance += len(group.matrices)

        self._values = device.upload(joined(self._floats.arrays or [np.zeros(1, np.float32)]))
        base = self._values.address
        self.emitters = [  # the first arguments of `mesh_lights`
            (group, first, emitter, (base + ~places[1], base + ~places[2]))
            for group, first, emitter, places in emitters
        ]
        self.world_slot = len(slots)
        slots.append((0, materials.numbers[scene.world], 0, 0, 0, 0))

        def resolved(rows: list[Any], dtype: Any) -> NDArray[Any]:
            return np.array(
                [(r[0] if r[0] >= 0 else base + ~int(r[0]), *r[1:]) for r in rows], dtype
            )

        records = np.zeros(len(slots), struct("SlotRecord"))
        records[_OF_EVERY_SLOT] = resolved(slots, struct("SlotRecord")[_OF_EVERY_SLOT])
        self.procedural_volumes = np.zeros(0, struct("ProceduralVolume"))
        self.media: Media | None = None
        if any(each.volume for each in (scene.world, *worn.values())):
            self.media = Media(device, _add_volumes(records, scene, accel, step_rate))
            self.procedural_volumes = procedural_volumes(accel, records)
        self.has_links = any(group.unlit_by for group in accel.groups) or bool(scene.world_unlit_by)
        counts = [len(group.materials) for group in accel.groups]
        if self.has_links:
            for name in ("unlit_by", "link"):
                records[name][:-1] = np.repeat([getattr(g, name) for g in accel.groups], counts)
            records["unlit_by"][-1] = scene.world_unlit_by
        if any(distances := [group.occlusion_distance for group in accel.groups]):
            records["occlusion_distance"][:-1] = np.repeat(distances, counts)
        default = ShadowTerminator()
        self.has_terminator_offsets = any(group.terminator != default for group in accel.groups)
        if self.has_terminator_offsets:
            _add_terminators(records, accel.groups)
        self.records = device.upload(records)
        self._attributes = resolved(attributes, struct("AttributeRecord"))
        self.attributes = device.copy_of(self._attributes)

    def adopts_pose(self, accel: Accel) -> bool:
        """Follow the groups to another time, or return False if that takes more than new addresses."""
        if accel.layout is not self._layout:
            return False
        pairs = [(number, self._groups[number], accel.groups[number]) for number in accel.moving]
        deformed = [(number, now) for number, then, now in pairs if now.mesh is not then.mesh]
        if any(m.emits or m.volume or m.cut_out for _, now in deformed for m in now.materials):
            return False
        for number, group in deformed:
            names = (name for material in group.materials for name in attributes_of(material))
            for row, name in enumerate(names, self._first_attributes[number]):
                if name in group.mesh.attributes and name not in group.attributes:
                    self._attributes["values"][row] = accel.built(group.mesh).attributes[name]
        if deformed:
            self.attributes = self._device.copy_of(self._attributes)
        moved = {then: now for _, then, now in pairs}
        self.emitters = [(moved.get(each[0], each[0]), *each[1:]) for each in self.emitters]
        self._groups = accel.groups
        return True

    def _attribute(self, group: Instances, of_mesh: dict[str, int], name: str) -> Sequence[int]:
        if attribute := group.attributes.get(name):
            rows = {"OBJECT": 1, "INSTANCE": len(group.matrices)}.get(attribute.domain)
            if len(attribute.values) != rows:
                raise GridrayError(
                    f'The attribute "{name}" needs one value, or one for each instance.'
                )
            address = self._floats.add(attribute.values)
        elif attribute := group.mesh.attributes.get(name):
            address = of_mesh[name]
        else:
            return (0, 0, 0)
        return (address, constant(f"DOMAIN_{attribute.domain}"), attribute.values.shape[1])
