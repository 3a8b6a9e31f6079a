"""One pass over the depsgraph's objects and instances."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ...scene import Instances, Light, Material, Ray
from ...scene.attribute import UV, Attribute
from . import attributes
from .arrays import read
from .light import export_light
from .looks import Looks
from .procedurals import Procedurals, kind_of
from .shapes import Shapes
from .unsupported import warn_of_object
from .visibility import seen_by

_NOWHERE = np.zeros((0, 4, 4), np.float32)


@dataclass
class _Kind:
    """Instances that differ only in their place."""

    numbers: list[int] = field(default_factory=list)
    groups: list[Instances] = field(default_factory=list)
    light: tuple[Any, Material, Ray] | None = None
    has_random_ids: bool = False


class Walk:
    def __init__(
        self,
        depsgraph: bpy.types.Depsgraph,
        shapes: Shapes,
        looks: Looks,
        procedurals: Procedurals,
        with_uv: bool,
        warn: Callable[[str, str], None],
        checkpoint: Callable[[], None],
        view: bpy.types.SpaceView3D | None,
    ) -> None:
        self._view, self._procedurals = view, procedurals
        self._depsgraph, self._shapes = depsgraph, shapes
        self._layer = depsgraph.view_layer_eval
        self._override = self._layer.material_override
        self._looks, self._always = looks, [UV] * with_uv
        self._warn, self._checkpoint = warn, checkpoint

    def run(self) -> tuple[list[Instances], list[Light]]:
        # This loop may run a million times, so all but the first of a kind only leave their number.
        kinds: dict[tuple[Any, ...], _Kind] = {}
        for number, instance in enumerate(self._depsgraph.object_instances):
            thing = instance.object
            key = (thing.data, instance.instance_object or thing, instance.parent)
            kind = kinds.get(key)
            if kind is None:
                kind = kinds[key] = self._describe(instance)
            kind.numbers.append(number)

        matrices = read(self._depsgraph.object_instances, "matrix_world", np.float32, 4, 4)
        groups, lights = [], []
        for kind in kinds.values():
            own = (
                {attributes.RANDOM: Attribute("INSTANCE", self._randoms[kind.numbers])}
                if kind.has_random_ids
                else {}
            )
            for group in kind.groups:
                first, count = kind.numbers[0], len(kind.numbers)
                placed = matrices[first : first + 1] if count == 1 else matrices[kind.numbers]
                if len(group.matrices):  # it has a place within its object
                    placed = group.matrices @ placed
                groups.append(
                    Instances(
                        group.mesh,
                        placed,
                        group.materials,
                        group.seen_by,
                        {**group.attributes, **own},
                        group.index,
                    )
                )
            if kind.light:
                data, nodes, rays = kind.light
                lights += [
                    export_light(data, nodes, matrices[n].T.astype(float), rays)
                    for n in kind.numbers
                ]
        return groups, lights

    @cached_property
    def _randoms(self) -> NDArray[np.float32]:
        ids = np.array(
            [instance.random_id for instance in self._depsgraph.object_instances], np.int64
        )
        return (ids % 2**32 / 2**32).astype(np.float32)[:, None]

    def _describe(self, instance: bpy.types.DepsgraphObjectInstance) -> _Kind:
        self._checkpoint()
        thing, kind = instance.object, _Kind()
        if self._view and not thing.visible_in_viewport_get(self._view):
            return kind
        maker, holder, data = (
            instance.instance_object or thing,
            instance.parent or thing,
            thing.data,
        )
        warn_of_object(thing, maker.name, self._warn)
        if thing.type == "LIGHT":
            kind.light = (
                data,
                self._looks.lamp(data),
                seen_by(thing, holder, self._layer) & Ray.ALL,
            )
        if not isinstance(data, bpy.types.Mesh | bpy.types.Curves | bpy.types.PointCloud):
            return kind

        worn = [slot.material for slot in thing.material_slots] or [None]
        materials = [self._looks.material(self._override or material) for material in worn]
        names = {*self._always, *(name for material in materials for name in material.attributes)}
        of_geometry = attributes.of_geometry(names)
        own = {name: attributes.of_object(name, instance) for name in names - of_geometry}
        kind.has_random_ids = instance.is_instance and attributes.RANDOM in own
        found = {name: value for name, value in own.items() if value}
        layer = self._layer
        rays, index = seen_by(thing, holder, layer), thing.pass_index
        is_wanted = {bpy.types.Mesh: layer.use_solid, bpy.types.Curves: layer.use_strand}
        sources = [data] * (instance.show_self and is_wanted.get(type(data), True))
        # What an object's Geometry Nodes scatter has that object's settings, but data of its own.
        if sources and kind_of(maker) != "MESH" and data == maker.data:
            sources = []
            if exported := self._procedurals.export(maker, materials[0]):
                whole, look, within = exported
                kind.groups.append(
                    Instances(whole, within.T[None].astype(np.float32), [look], rays, found, index)
                )
        if instance.show_particles and layer.use_strand:
            sources += [
                s
                for s in thing.particle_systems
                if (s.settings.type, s.settings.render_type) == ("HAIR", "PATH")
            ]
        for source in sources:
            if shape := self._shapes.get(source, thing, maker, of_geometry):
                kind.groups.append(Instances(shape, _NOWHERE, materials, rays, found, index))
        return kind
