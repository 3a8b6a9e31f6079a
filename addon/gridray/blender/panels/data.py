"""The settings of worlds, materials, objects and lights that Blender's own panels do not show."""

import bpy
from bpy_extras.node_utils import find_node_input

from ..export import world as worlds
from ..export.visibility import SWITCHES
from .base import Closed, Panel, cycles_props


class GRIDRAY_PT_world_rays(Panel, bpy.types.Panel):
    bl_label = "Ray Visibility"
    bl_context = "world"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and hasattr(
            getattr(context, "world", None), "cycles_visibility"
        )

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column("Seen By")
        for name in worlds.SWITCHES:
            column.prop(context.world.cycles_visibility, name)
        cycles_props(self.column(), context.world, max_bounces="")


class _LightGroup(Closed, Panel):
    """`bl_context` also names the member of the context that is put in a group."""

    bl_label = "Light Group"
    bl_context: str

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and bool(getattr(context, cls.bl_context, None))

    def draw(self, context: bpy.types.Context) -> None:
        owner = getattr(context, self.bl_context)
        self.column().prop_search(
            owner, "lightgroup", context.view_layer, "lightgroups", text="Group"
        )


class GRIDRAY_PT_world_light_group(_LightGroup, bpy.types.Panel):
    bl_context = "world"


class GRIDRAY_PT_light_group(_LightGroup, bpy.types.Panel):
    bl_context = "object"


class GRIDRAY_PT_material(Panel, bpy.types.Panel):
    bl_label = "Settings"
    bl_context = "material"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and bool(getattr(context, "material", None))

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        column.prop(context.material, "pass_index")
        column.prop(context.material, "displacement_method", text="Displacement")
        cycles_props(column, context.material, volume_step_rate="Volume Step Rate")


class GRIDRAY_PT_rays(Panel, bpy.types.Panel):
    bl_label = "Ray Visibility"
    bl_parent_id = "OBJECT_PT_visibility"

    def draw(self, context: bpy.types.Context) -> None:
        thing, column = context.object, self.column("Seen By")
        for name in SWITCHES:
            if (thing.type, name) != ("LIGHT", "visible_shadow"):
                column.prop(
                    thing, name, text=name.removeprefix("visible_").replace("_", " ").title()
                )
        if thing.type != "LIGHT":
            self.column("Mask").prop(thing, "is_shadow_catcher")


class GRIDRAY_PT_culling(Closed, Panel, bpy.types.Panel):
    bl_label = "Culling"
    bl_parent_id = "OBJECT_PT_visibility"

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        column.active = context.scene.render.use_simplify
        cycles_props(column, context.object, use_camera_cull="", use_distance_cull="")


class GRIDRAY_PT_shading(Closed, Panel, bpy.types.Panel):
    bl_label = "Shading"
    bl_context = "object"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and hasattr(getattr(context.object, "data", None), "materials")

    def draw(self, context: bpy.types.Context) -> None:
        thing, column = context.object, self.column()
        column.label(text="Shadow Terminator")
        if hasattr(thing, "shadow_terminator_shading_offset"):
            column.prop(thing, "shadow_terminator_geometry_offset", text="Geometry Offset")
            column.prop(thing, "shadow_terminator_shading_offset", text="Shading Offset")
        else:
            cycles_props(
                column, thing,
                shadow_terminator_geometry_offset="Geometry Offset",
                shadow_terminator_offset="Shading Offset",
            )  # fmt: skip
        column.label(text="Fast GI Approximation")
        cycles_props(column, thing, ao_distance="")


class GRIDRAY_PT_dicing(Panel, bpy.types.Panel):
    """Blender shows these settings on the modifier only while Cycles is the engine."""

    bl_label = "Adaptive Subdivision"
    bl_context = "object"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        modifiers = list(getattr(context.object, "modifiers", ()))
        return super().poll(context) and bool(modifiers) and modifiers[-1].type == "SUBSURF"

    def draw(self, context: bpy.types.Context) -> None:
        thing, column = context.object, self.column()
        modifier = thing.modifiers[-1]
        if hasattr(modifier, "use_adaptive_subdivision"):
            column.prop(modifier, "use_adaptive_subdivision", text="Adaptive Subdivision")
            column.prop(modifier, "adaptive_space", text="Space")
            in_pixels = modifier.adaptive_space == "PIXEL"
            column.prop(
                modifier, "adaptive_pixel_size" if in_pixels else "adaptive_object_edge_length"
            )
        else:
            cycles_props(
                column, thing,
                use_adaptive_subdivision="Adaptive Subdivision", dicing_rate="Dicing Scale",
            )  # fmt: skip


class GRIDRAY_PT_shadow(Panel, bpy.types.Panel):
    bl_label = "Shadow"
    bl_parent_id = "DATA_PT_EEVEE_light"
    bl_options = {"HIDE_HEADER"}

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        if context.light.type == "AREA":
            column.prop(context.light, "spread")
        column.prop(context.light, "use_shadow", text="Cast Shadow")
        cycles_props(
            column,
            context.light,
            use_multiple_importance_sampling="Multiple Importance",
            max_bounces="",
        )
        if context.light.type == "AREA":
            cycles_props(column, context.light, is_portal="Portal")


class GRIDRAY_PT_light_nodes(Panel, bpy.types.Panel):
    bl_label = "Nodes"
    bl_context = "data"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and bool(getattr(context, "light", None))

    def draw(self, context: bpy.types.Context) -> None:
        light, column = context.light, self.column()
        if not (light.node_tree and (bpy.app.version >= (5,) or light.use_nodes)):
            self.layout.prop(light, "use_nodes", toggle=True, icon="NODETREE")
        elif output := light.node_tree.get_output_node("CYCLES"):
            column.template_node_view(light.node_tree, output, find_node_input(output, "Surface"))
        else:
            column.label(text="No output node")


register, unregister = bpy.utils.register_classes_factory(
    [
        GRIDRAY_PT_world_rays,
        GRIDRAY_PT_world_light_group,
        GRIDRAY_PT_material,
        GRIDRAY_PT_rays,
        GRIDRAY_PT_culling,
        GRIDRAY_PT_shading,
        GRIDRAY_PT_light_group,
        GRIDRAY_PT_dicing,
        GRIDRAY_PT_shadow,
        GRIDRAY_PT_light_nodes,
    ]
)
