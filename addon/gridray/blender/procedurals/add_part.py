"""Add > Implicit > Part, and handles for a free form's quadrics."""

from contextlib import suppress

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatProperty, FloatVectorProperty
from mathutils import Matrix

from ...errors import GridrayError
from ...scene.models.model import GREY
from ..export.procedurals import kind_of
from ..export.procedurals.children import has_parts, model_above, parts_of, unapplied
from . import stand_in
from .outlines import draw_outline
from .settings import OPERATIONS, PART_SHAPES


def _new_child(model: bpy.types.Object, name: str, data: bpy.types.Mesh | None) -> bpy.types.Object:
    child = bpy.data.objects.new(name, data)
    child.parent, child.show_in_front = model, True
    for collection in model.users_collection:
        collection.objects.link(child)
    return child


class GRIDRAY_OT_add_part(bpy.types.Operator):
    """Add a shape to the active model of parts, or start a new one"""

    bl_idname = "gridray.add_part"
    bl_label = "Add Part"
    bl_options = {"REGISTER", "UNDO"}
    __annotations__ = {
        "shape": EnumProperty(name="Shape", items=PART_SHAPES[1:]),
        "operation": EnumProperty(name="Operation", items=OPERATIONS, options={"SKIP_SAVE"}),
        "blend": FloatProperty(
            name="Blend", default=0.25, min=0, max=1e6, unit="LENGTH", description="The radius of the fillet"
        ),
        "location": FloatVectorProperty(name="Location", subtype="TRANSLATION", options={"SKIP_SAVE"}),
    }  # fmt: skip

    def invoke(self, context: bpy.types.Context, _: bpy.types.Event) -> set[str]:
        if not self.properties.is_property_set("location"):
            self.location = context.scene.cursor.location
        return self.execute(context)

    def execute(self, context: bpy.types.Context) -> set[str]:
        active = context.object
        model = active and (active if has_parts(active) else model_above(active))
        if not model or model.library:
            model = stand_in.new_object(context, "Model", "IMPLICIT", 0.3)
            model.gridray.implicit.source, model.location = "PARTS", self.location
        elif context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        order = max((each.gridray.part.order + 1 for each in parts_of(model)), default=0)
        part = _new_child(model, self.shape.title(), bpy.data.meshes.new(self.shape.title()))
        context.view_layer.update()
        part.location = model.matrix_world.inverted_safe() @ self.location
        part.color, part.display_type = (GREY, GREY, GREY, 1), "WIRE"
        if self.shape == "CAPSULE":
            part.scale = (0.5, 0.5, 1)
        ours = part.gridray.part
        ours.shape, ours.operation, ours.blend, ours.order = (
            self.shape,
            self.operation,
            self.blend,
            order,
        )
        draw_outline(part)
        stand_in.select_only(context, part)
        with suppress(GridrayError):  # the model's panel says what is wrong
            stand_in.refresh(model, context.scene)
        return {"FINISHED"}


class GRIDRAY_OT_add_handles(bpy.types.Operator):
    """Give each quadric an empty that moves, turns and scales it"""

    bl_idname = "gridray.add_handles"
    bl_label = "Add Handles"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        thing = context.object
        is_ours = thing and kind_of(thing) == "IMPLICIT" and not thing.library
        return bool(is_ours and thing.gridray.implicit.source == "FREE_FORM")

    def execute(self, context: bpy.types.Context) -> set[str]:
        model = context.object
        applied = Matrix(np.linalg.pinv(unapplied(model)).tolist())
        for number, quadric in enumerate(model.gridray.implicit.quadrics):
            if quadric.handle and quadric.handle.users_collection:
                continue
            handle = _new_child(model, f"{model.name} {number or 'Base'}", None)
            handle.empty_display_type = "SPHERE" if quadric.shape == "ELLIPSOID" else "ARROWS"
            handle.matrix_parent_inverse = applied
            handle.location, handle.rotation_euler = quadric.location, quadric.rotation
            handle.scale, quadric.handle = quadric.scale, handle
        return {"FINISHED"}


class GRIDRAY_MT_parts(bpy.types.Menu):
    bl_label = "Part"

    def draw(self, _: bpy.types.Context) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        self.layout.operator_enum(GRIDRAY_OT_add_part.bl_idname, "shape")


register, unregister = bpy.utils.register_classes_factory(
    [GRIDRAY_OT_add_part, GRIDRAY_OT_add_handles, GRIDRAY_MT_parts]
)
