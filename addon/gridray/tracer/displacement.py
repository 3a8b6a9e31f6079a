"""True displacement: meshes whose vertices their materials have moved."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device import Device
from ..scene import Closure, Instances, Material, Mesh, Scene, Settings
from ..scene.attribute import DISPLACEMENT, UNDISPLACED_NORMAL, Attribute
from .accel.structure import origin_near
from .geometry.displaced_normals import displaced_corner_normals, face_normals
from .geometry.packs import Geometry
from .shading.state import Transport
from .staging import Staging


class Displacement:
    """Keeps a displaced mesh for as long as its materials and its first instance stay the same."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._meshes: dict[object, Mesh] = {}
        self._groups: dict[Instances, Instances] = {}

    def apply(self, scene: Scene, checkpoint: Callable[[], None]) -> Scene:
        worn = {id(material): material for group in scene.instances for material in group.materials}
        old_meshes, old_groups, self._meshes, self._groups = self._meshes, self._groups, {}, {}
        if not any(material.displacement for material in worn.values()):
            return scene
        firsts: dict[object, bytes] = {}
        for group in scene.instances:
            mesh, look = group.mesh, (group.mesh, *group.materials)
            is_displaced = len(group.matrices) and any(m.displacement for m in group.materials)
            if not (isinstance(mesh, Mesh) and is_displaced):
                continue
            values = b"".join(each.values[:1].tobytes() for each in group.attributes.values())
            key = (look, firsts.setdefault(look, group.matrices[0].tobytes() + values))
            if key not in self._meshes:
                self._meshes[key] = old_meshes.get(key) or self._displace(
                    mesh, group, scene, checkpoint
                )
            moved, old = self._meshes[key], old_groups.get(group)
            self._groups[group] = old if old and old.mesh is moved else _on(group, mesh, moved)
        return replace(scene, instances=[self._groups.get(g, g) for g in scene.instances])

    def _displace(
        self, mesh: Mesh, group: Instances, scene: Scene, checkpoint: Callable[[], None]
    ) -> Mesh:
        device, staging = self._device, Staging(self._device)
        directions = mesh.attributes.get(UNDISPLACED_NORMAL)  # a diced mesh may bring its cage's
        along = directions.values[mesh.faces.corner_vertices] if directions else mesh.corner_normals
        smooth = replace(mesh, smooth=True, corner_normals=along)
        looks = [
            Material((Closure("EMISSION", each.displacement),) if each.displacement else ())
            for each in group.materials
        ]
        first = {
            name: replace(each, values=each.values[:1]) for name, each in group.attributes.items()
        }
        alone = Instances(smooth, group.matrices[:1], looks, attributes=first, index=group.index)
        origin, settings = (
            origin_near(group.matrices[0, 3, :3].astype(float)),
            Settings(traversal="DDA"),
        )
        staging.accel.update([alone], origin, settings, 1, checkpoint)
        staging.shading.update(
            Scene(scene.camera, [alone]),
            scene.camera,
            staging.accel,
            origin,
            settings,
            Transport(),
        )
        geometry = staging.accel.geometries[smooth]
        corners, is_used = _corners_of_vertices(geometry, mesh, group)
        given, offsets = device.upload(corners), device.empty(3 * len(corners), np.float32)
        device.launch(
            "displace", len(corners), frame=staging.shading.frame, corners=given, offsets=offsets
        )
        shifts = np.nan_to_num(device.download(offsets).reshape(-1, 3), posinf=0, neginf=0)
        shifts, attributes = shifts * is_used[:, None], dict(mesh.attributes)
        triangles, positions = geometry.pack.host_indices, mesh.positions + shifts
        triangles = triangles[triangles["face"] >= 0]
        if any(
            each.displacement_bumps or UNDISPLACED_NORMAL in each.attributes
            for each in group.materials
        ):
            attributes[DISPLACEMENT] = Attribute("POINT", shifts)
            attributes[UNDISPLACED_NORMAL] = directions or self._normals_of(
                mesh, geometry, triangles
            )
        normals = displaced_corner_normals(mesh, positions, triangles)
        return replace(mesh, positions=positions, attributes=attributes, corner_normals=normals)

    def _normals_of(self, mesh: Mesh, geometry: Geometry, triangles: NDArray[Any]) -> Attribute:
        if mesh.corner_normals is not None:
            return Attribute("CORNER", mesh.corner_normals)
        if not mesh.smooth:
            return Attribute("FACE", face_normals(mesh, triangles))
        normals = self._device.download(geometry.pack.members["normals"])
        return Attribute("POINT", normals["xyzw"][:, :3].copy())


def _corners_of_vertices(
    geometry: Geometry, mesh: Mesh, group: Instances
) -> tuple[NDArray[np.int32], NDArray[np.bool_]]:
    """The corners for `DisplaceArgs`, and whether each vertex is in a displaced triangle at all."""
    triangles = geometry.pack.host_indices
    vertices = np.column_stack([triangles[name] for name in "abc"]).reshape(-1)
    slots = 0 if mesh.face_slots is None else mesh.face_slots[triangles["face"]]
    is_displaced = np.take(
        [bool(each.displacement) for each in group.materials], slots, mode="clip"
    )
    sound = np.flatnonzero(((triangles["face"] >= 0) & is_displaced).repeat(3))[::-1]
    corners = np.full(len(mesh.positions), -1, np.int32)
    corners[vertices[sound]] = sound
    return corners.clip(0), corners >= 0


def _on(group: Instances, mesh: Mesh, moved: Mesh) -> Instances:
    motion = group.motion
    if motion and motion.positions is not None:
        motion = replace(motion, positions=motion.positions + (moved.positions - mesh.positions))
    return replace(group, mesh=moved, motion=motion)
