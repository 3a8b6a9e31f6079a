"""What Blender says has changed since the last export."""

from dataclasses import dataclass, field

import bpy


def uid(block: bpy.types.ID) -> int:
    return int(block.original.session_uid)


@dataclass
class Changes:
    known: bool = False  # if not, anything may have changed
    blocks: set[int] = field(default_factory=set)  # all that were updated
    geometry: set[int] = field(default_factory=set)
    images: set[int] = field(default_factory=set)
    objects: bool = True  # something other than a camera or an action has changed
    all_materials: bool = True  # an image or node group changed, which any material may use

    @staticmethod
    def of(depsgraph: bpy.types.Depsgraph, earlier: "Changes | None" = None) -> "Changes":
        """The depsgraph's updates, added to the `earlier` ones."""
        changes = earlier or Changes(known=True, objects=False, all_materials=False)
        for update in depsgraph.updates:
            block = update.id
            number, kind = uid(block), block.id_type
            changes.blocks.add(number)
            if update.is_updated_geometry:
                changes.geometry.add(number)
            if kind == "IMAGE":
                changes.images.add(number)
            is_group = kind == "NODETREE" and block.type == "SHADER" and not block.is_embedded_data
            changes.all_materials |= is_group or kind == "IMAGE"
            is_camera = kind == "CAMERA" or (kind == "OBJECT" and block.type == "CAMERA")
            changes.objects |= not (is_camera or kind == "ACTION")
        return changes
