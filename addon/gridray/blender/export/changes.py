"""What Blender says has changed since the last export."""

from dataclasses import dataclass, field

import bpy


def uid(block: bpy.types.ID) -> int:
    return int(block.original.session_uid)


@dataclass
class Changes:
    known: bool = False  # if not, anything may have changed
    geometry: set[int] = field(default_factory=set)
    images: set[int] = field(default_factory=set)
    objects: bool = True  # anything but cameras and the world
    materials: bool = True

    @staticmethod
    def of(depsgraph: bpy.types.Depsgraph) -> "Changes":
        types = bpy.types
        changes = Changes(known=True, objects=False, materials=False)
        for update in depsgraph.updates:
            block = update.id
            if update.is_updated_geometry:
                changes.geometry.add(uid(block))
            if isinstance(block, types.Image):
                changes.images.add(uid(block))
            is_camera = isinstance(block, types.Object) and block.type == "CAMERA"
            changes.objects |= not (is_camera or isinstance(block, types.Camera | types.Action))
            changes.materials |= isinstance(
                block, types.Material | types.World | types.NodeTree | types.Image
            )
        return changes
