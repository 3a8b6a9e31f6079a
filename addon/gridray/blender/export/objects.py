"""One pass over the depsgraph's objects and instances."""

import itertools
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import bpy
import numpy as np
from numpy.typing import NDArray

from ...layout import constant
from ...scene import Instances, Light, Material, Mesh, Ray, Shape
from ...scene.attribute import UV
from ...scene.culling import Culling
from ...scene.shading.arguments import without_arguments
from ...scene.subdivision import Subdivision
from .arrays import read
from .changes import uid
from .geometry import attributes
from .geometry.instance_data import InstanceData
from .geometry.shapes import Shapes
from .geometry.subdivision import names_for_cage, subdivision_of
from .geometry.voxels import Clouds, has_voxels, plain_smoke
from .layers import light_group_of
from .light import export_light
from .links import Links
from .looks import Looks
from .procedurals import Procedurals, is_part, kind_of, wants_true_surface
from .simplify import CullingRules
from .terminator import shadow_terminator
from .unsupported import warn_of_object
from .visibility import seen_by

_GEOMETRY = bpy.types.Mesh | bpy.types.Curves | bpy.types.PointCloud | bpy.types.Volume
_SWELLING = 2e-4
_Described = TypeVar("_Described")


def kinds_of(
    depsgraph: bpy.types.Depsgraph, describe: Callable[[Any, object], _Described]
) -> list[tuple[_Described, list[int]]]:
    """Group the instances that differ only in their transform.

    Each group is `describe` of its first instance, and the numbers of all its instances. `describe`
    also gets a name for the group that stays the same in other frames.
    """
    kinds: dict[tuple[Any, ...], tuple[_Described, list[int]]] = {}
    siblings: Counter[tuple[int, int]] = Counter()
    # This loop may run a million times, so all but the first of a kind only leave their number.
    for number, instance in enumerate(depsgraph.object_instances):
        thing = instance.object
        key = (thing.data, instance.instance_object or thing, instance.parent)
        kind = kinds.get(key)
        if kind is None:
            family = (uid(key[1]), uid(key[2]) if key[2] else 0)
            siblings[family] += 1
            kind = kinds[key] = (describe(instance, (*family, siblings[family])), [])
        kind[1].append(number)
    return list(kinds.values())


def shapes_of(instance: Any, layer: bpy.types.ViewLayer) -> list[Any]:
    """Return what an instance renders: its data if that is shown, and its hair systems."""
    thing, data = instance.object, instance.object.data
    is_wanted = {bpy.types.Mesh: layer.use_solid, bpy.types.Curves: layer.use_strand}
    found = [data] * (instance.show_self and is_wanted.get(type(data), True))
    if instance.show_particles and layer.use_strand:
        systems = thing.particle_systems
        found += [
            s for s in systems if (s.settings.type, s.settings.render_type) == ("HAIR", "PATH")
        ]
    return found


@dataclass(frozen=True)
class Source:
    """What a group of instances was made from. It is good while the depsgraph stays as it is."""

    name: object  # of its kind
    maker: bpy.types.Object
    holder: bpy.types.Object
    data: Any
    number: int  # among `shapes_of`; -1 if it is made of something else
    within: NDArray[np.float32] | None  # its place in its object
    are_particles: bool
    subdivision: Subdivision | None
    culling: Culling | None


@dataclass
class _Kind:
    maker: Any = None
    holder: Any = None
    is_instance: bool = False
    shapes: list[tuple[Shape, list[Material], Source]] = field(default_factory=list)
    shared: dict[str, Any] = field(default_factory=dict)  # members of its Instances
    varying: list[str] = field(default_factory=list)  # attributes that each instance may have
    system: Any = None  # of particles
    light: Callable[[NDArray[np.float64]], Light] | None = None


@dataclass
class Walk:
    depsgraph: bpy.types.Depsgraph
    shapes: Shapes
    looks: Looks
    procedurals: Procedurals
    clouds: Clouds
    with_uv: bool
    with_ids: bool
    warn: Callable[[str, str], None]
    checkpoint: Callable[[], None]
    view: bpy.types.SpaceView3D | None

    def __post_init__(self) -> None:
        self._layer = self.depsgraph.view_layer_eval
        self._override, self._links = self._layer.material_override, Links(self.warn)
        self._culling = CullingRules(self.depsgraph.scene_eval)
        self._volume_numbers = itertools.count()
        self.sources: list[Source] = []  # of each group

    @property
    def world_unlit_by(self) -> int:
        return self._links.receivers.without(set())

    def run(self) -> tuple[list[Instances], list[Light]]:
        kinds = kinds_of(self.depsgraph, self._describe)
        matrices = read(self.depsgraph.object_instances, "matrix_world", np.float32, 4, 4)
        data, links, groups, lights = InstanceData(self.depsgraph), self._links, [], []
        for kind, numbers in kinds:
            for name in kind.varying:
                if attribute := data.get(name, numbers, kind.holder, kind.system):
                    kind.shared["attributes"][name] = attribute
            if kind.shapes and (links.receivers or links.blockers):
                objects = {uid(kind.maker), uid(kind.holder)}
                kind.shared["unlit_by"] = links.receivers.without(objects)
                kind.shared["blocks"] = links.blockers.holding(objects)
            for shape, materials, source in kind.shapes:
                first, count = numbers[0], len(numbers)
                placed = matrices[first : first + 1] if count == 1 else matrices[numbers]
                if source.within is not None:
                    placed = source.within @ placed
                is_instanced = self.with_ids and kind.is_instance
                groups.append(
                    Instances(
                        shape, placed, materials,
                        key=(source.name, source.number), ids=data.ids[numbers] if is_instanced else None,
                        subdivision=source.subdivision, culling=source.culling, **kind.shared,
                    )
                )  # fmt: skip
                self.sources.append(source)
            if kind.light:
                lights += [kind.light(matrices[n].T.astype(float)) for n in numbers]
        return groups, lights

    def _describe(self, instance: bpy.types.DepsgraphObjectInstance, name: object) -> _Kind:
        self.checkpoint()
        thing = instance.object
        if self.view and not thing.visible_in_viewport_get(self.view):
            return _Kind()
        kind = _Kind(
            instance.instance_object or thing, instance.parent or thing, instance.is_instance
        )
        label = kind.maker.name
        warn_of_object(thing, label, self.warn)
        if thing.type == "LIGHT":
            self._describe_light(kind, thing, f'Light "{label}"')
        elif isinstance(thing.data, _GEOMETRY) and not (kind.maker.parent and is_part(kind.maker)):
            self._describe_shapes(kind, instance, name, label)
        return kind

    def _describe_light(self, kind: _Kind, thing: bpy.types.Object, label: str) -> None:
        data, linking = thing.data, kind.maker.light_linking
        nodes, rays = self.looks.lamp(data), seen_by(thing, kind.holder, self._layer) & Ray.ALL
        link = self._links.receivers.bit_of(linking.receiver_collection, label)
        blockers = self._links.blockers.bit_of(linking.blocker_collection, label)
        is_catcher, group = thing.is_shadow_catcher, light_group_of(self._layer, thing, kind.holder)
        kind.light = lambda matrix: replace(
            export_light(data, nodes, matrix, rays),
            link=link,
            blockers=blockers,
            is_catcher=is_catcher,
            group=group,
        )

    def _describe_shapes(self, kind: _Kind, instance: Any, name: object, label: str) -> None:
        thing, maker, holder = instance.object, kind.maker, kind.holder
        worn = [self._override or slot.material for slot in thing.material_slots] or [
            self._override
        ]
        looks = [self.looks.material(material) for material in worn]
        materials = [self.looks.without_voxels(look) if look.volume else look for look in looks]
        names = {*[UV] * self.with_uv, *(each for look in looks for each in look.attributes)}
        of_geometry = attributes.of_geometry(names)
        of_object = {each: attributes.of_object(each, instance) for each in names - of_geometry}
        if instance.is_instance:
            kind.varying, kind.system = list(of_object), instance.particle_system
        kind.shared = {
            "seen_by": seen_by(thing, holder, self._layer),
            "attributes": {each: value for each, value in of_object.items() if value},
            "index": thing.pass_index,
            "is_catcher": thing.is_shadow_catcher
            or (holder is not thing and holder.is_shadow_catcher),
            "occlusion_distance": getattr(getattr(thing, "cycles", None), "ao_distance", 0.0),
            "terminator": shadow_terminator(thing),
            "light_group": light_group_of(self._layer, thing, holder),
            "name": label,
            "asset": _asset_of(maker) if self._layer.use_pass_cryptomatte_asset else "",
        }
        if any(look.emits for look in looks):
            receivers = maker.light_linking.receiver_collection
            kind.shared["link"] = self._links.receivers.bit_of(receivers, f'Object "{label}"')

        for number, data in enumerate(shapes_of(instance, self._layer)):
            shape: Shape | None = None
            subdivision = None
            its_materials, within, is_object_data = materials, None, data == thing.data
            # Geometry Nodes' instances have their maker's settings, but not its data.
            if is_object_data and kind_of(maker) != "MESH" and data == maker.data:
                if exported := self.procedurals.export(maker, without_arguments(materials[0])):
                    shape, its_materials, number = exported[0], [exported[1]], -1
                    within = exported[2].T[None].astype(np.float32)
            elif wants_true_surface(maker) and (
                shape := self.procedurals.metaballs(maker, self.depsgraph)
            ):
                its_materials, number = materials[:1], -1
            elif is_object_data and has_voxels(thing, looks[0]):
                look = looks[0] if worn[0] else plain_smoke()
                if cloud := self._layer.use_volumes and self.clouds.get(thing, maker, name, look):
                    shape, its_materials, number = cloud[0], [cloud[1]], -1
            else:
                if data == maker.data:
                    subdivision = subdivision_of(maker, self.depsgraph, of_geometry)
                wanted = names_for_cage(maker, of_geometry) if subdivision else of_geometry
                shape = self.shapes.get(data, thing, maker, wanted)
            if isinstance(shape, Mesh) and all(each.is_only_volume for each in its_materials):
                within = _swelling(shape, next(self._volume_numbers))
            if shape:
                source = Source(
                    name,
                    maker,
                    holder,
                    data,
                    number,
                    within,
                    bool(kind.system),
                    subdivision,
                    self._culling.of(thing, within),
                )
                kind.shapes.append((shape, its_materials, source))


def _swelling(bounds: Mesh, number: int) -> NDArray[np.float32]:
    """A matrix that enlarges a volume's bounds by a hair, and each of those that may overlap differently.

    A ray would cross only one of two faces that coincide, and so miss a volume or never leave it.
    """
    growth, matrix = _SWELLING * (1 + number % constant("MOST_MEDIA")), np.eye(4, dtype=np.float32)
    matrix[:3, :3] *= 1 + growth
    matrix[3, :3] = -growth * (bounds.positions.min(axis=0) + bounds.positions.max(axis=0)) / 2
    return matrix[None]


def _asset_of(thing: bpy.types.Object) -> str:
    while thing.parent:
        thing = thing.parent
    return str(thing.name)
