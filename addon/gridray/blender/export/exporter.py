"""Walks the scene, and exports only what has changed since the last time."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from ...errors import GridrayError
from ...scene import Camera, Instances, Light, Material, Mesh, Ray, Scene
from .arrays import read
from .light import export_light
from .material import export_background, export_material
from .mesh import export_mesh
from .visibility import seen_by

# A mesh's name from frame to frame: the object that made it, and which of that object's it is.
MeshKey = tuple[int, int]

_UNSUPPORTED = {
    "VOLUME": "a volume",
    "CURVES": "hair curves",
    "POINTCLOUD": "a point cloud",
    "GPENCIL": "Grease Pencil",
    "GREASEPENCIL": "Grease Pencil",
}


def _uid(block: bpy.types.ID) -> int:
    return int(block.original.session_uid)


@dataclass
class _Changes:
    """What Blender says has changed. Anything may have if `known` is not set."""

    known: bool
    geometry: set[int] = field(default_factory=set)
    objects: bool = True  # anything but cameras and the world

    @staticmethod
    def of(depsgraph: bpy.types.Depsgraph) -> "_Changes":
        changes = _Changes(known=True, objects=False)
        for update in depsgraph.updates:
            block = update.id
            if update.is_updated_geometry:
                changes.geometry.add(_uid(block))
            is_camera = isinstance(block, bpy.types.Object) and block.type == "CAMERA"
            if not (
                is_camera
                or isinstance(block, bpy.types.Camera | bpy.types.Action | bpy.types.World)
            ):
                changes.objects = True
        return changes


class Exporter:
    def __init__(self) -> None:
        self._meshes: dict[MeshKey, Mesh | None] = {}
        self._objects: tuple[list[Instances], list[Light]] | None = None
        self._warnings: dict[str, bool] = {}  # whether each has been handed out

    def warn(self, message: str) -> None:
        self._warnings.setdefault(message, False)

    def new_warnings(self) -> list[str]:
        new = [message for message, told in self._warnings.items() if not told]
        self._warnings.update(dict.fromkeys(new, True))
        return new

    def export(
        self,
        depsgraph: bpy.types.Depsgraph,
        camera: Camera,
        follows_last: bool,
        checkpoint: Callable[[], None] = lambda: None,
    ) -> Scene:
        """With `follows_last`, the depsgraph's updates list all that changed since the last export.
        Without it, meshes are read again and compared."""
        changes = (
            _Changes.of(depsgraph) if follows_last and self._objects else _Changes(known=False)
        )
        if changes.objects or not self._objects:
            self._objects = None
            walk = _Walk(depsgraph, self._meshes, changes, self.warn, checkpoint)
            self._objects, self._meshes = walk.run(), walk.meshes
        layer = depsgraph.view_layer_eval
        world = getattr(layer, "world_override", None) or depsgraph.scene_eval.world
        return Scene(camera, *self._objects, export_background(world, self.warn))


class _Walk:
    """One pass over the depsgraph's objects and instances."""

    def __init__(
        self,
        depsgraph: bpy.types.Depsgraph,
        old_meshes: dict[MeshKey, Mesh | None],
        changes: _Changes,
        warn: Callable[[str], None],
        checkpoint: Callable[[], None],
    ) -> None:
        self._depsgraph, self._old_meshes, self._changes = depsgraph, old_meshes, changes
        self._layer = depsgraph.view_layer
        self._override = depsgraph.view_layer_eval.material_override
        self._warn, self._checkpoint = warn, checkpoint
        self.meshes: dict[MeshKey, Mesh | None] = {}
        self._by_data: dict[bpy.types.Mesh, Mesh | None] = {}
        self._numbers: dict[int, dict[bpy.types.Mesh, int]] = defaultdict(dict)
        self._materials: dict[bpy.types.Material | None, Material] = {}

    def run(self) -> tuple[list[Instances], list[Light]]:
        # This loop may run a million times, so all but the first of a kind only leave their number.
        kinds: dict[tuple[Any, ...], list[int]] = {}
        found = []
        for number, instance in enumerate(self._depsgraph.object_instances):
            thing, holder = instance.object, instance.parent
            kind = (thing.data, instance.instance_object or thing, holder)
            numbers = kinds.get(kind)
            if numbers is None:
                numbers = kinds[kind] = []
                found.append((self._describe(instance), numbers))
            numbers.append(number)

        matrices = read(self._depsgraph.object_instances, "matrix_world", np.float32, 4, 4)
        instances, lights = [], []
        for described, numbers in found:
            if isinstance(described, tuple):
                mesh, materials, rays = described
                instances.append(Instances(mesh, matrices[numbers], materials, rays))
            elif described:
                lights += [described(matrices[number].T.astype(float)) for number in numbers]
        return instances, lights

    def _describe(self, instance: bpy.types.DepsgraphObjectInstance) -> Any:
        self._checkpoint()
        thing = instance.object
        maker, holder = instance.instance_object or thing, instance.parent or thing
        if not instance.show_self:
            return None
        data = thing.data
        if thing.type == "LIGHT":
            rays = seen_by(thing, holder, self._layer) & Ray.ALL
            return lambda matrix: export_light(data, matrix, rays)
        if isinstance(data, bpy.types.Mesh):
            mesh = self._mesh(data, maker)
            slots = [slot.material for slot in thing.material_slots] or [None]
            return mesh and (
                mesh,
                [self._material(m) for m in slots],
                seen_by(thing, holder, self._layer),
            )
        if thing.type in _UNSUPPORTED:
            self._warn(
                f'Object "{maker.name}" is {_UNSUPPORTED[thing.type]}, which is not rendered.'
            )
        return None

    def _mesh(self, data: bpy.types.Mesh, maker: bpy.types.Object) -> Mesh | None:
        uid = _uid(maker)
        numbers = self._numbers[uid]
        key = (uid, numbers.setdefault(data, len(numbers)))
        if data not in self._by_data:
            changes = self._changes
            if changes.known and key in self._old_meshes and uid not in changes.geometry:
                self._by_data[data] = self._old_meshes[key]
            else:
                try:
                    self._by_data[data] = export_mesh(data, maker.name, self._old_meshes.get(key))
                except GridrayError as error:
                    self._warn(f'Object "{maker.name}" is not rendered. {error}')
                    self._by_data[data] = None
        self.meshes[key] = self._by_data[data]
        return self._by_data[data]

    def _material(self, material: bpy.types.Material | None) -> Material:
        material = self._override or material
        if material not in self._materials:
            self._materials[material] = export_material(material, self._warn)
        return self._materials[material]
