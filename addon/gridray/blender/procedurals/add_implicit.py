"""Add > Implicit."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatProperty, FloatVectorProperty, StringProperty

from ...device import CpuDevice
from ...errors import GridrayError
from ...formats.hyperfun import EXAMPLES, read_text
from ...scene import Implicit
from ...scene.compiled import check_implicit
from ...solids import fitted
from ..export.arrays import read
from ..export.procedurals.implicit import translated
from . import stand_in
from .add_part import GRIDRAY_MT_parts
from .paths import given_file, stored_path

_EXAMPLES = [
    (name.upper(), name.replace("_", " ").title(), "A HyperFun model in a text block")
    for name in EXAMPLES
]
_OTHERS = [
    ("FREE_FORM", "Free Form", "A quadric with bumps and dents"),
    ("SHAPE_TEXTURE", "Shape Texture", "A height map on a plane, a sphere or a cylinder"),
]
_USUAL_SIZE = 2.0  # of Blender's own cube, in metres
# A first free form: location, scale and strength.
_QUADRICS = [
    ((0, 0, 0), (6, 4.5, 3.5), 2),
    ((4.5, 0, 3.5), (5, 4, 5.5), 2.5),
    ((-1.5, 0, 3.8), (4, 3.5, 4), -2),
    ((-6, 0, 1.5), (4.5, 2.5, 3.5), 2),
]


class GRIDRAY_OT_add_implicit(bpy.types.Operator):
    """Add an object that is rendered from its formula, with no mesh"""

    bl_idname = "gridray.add_implicit"
    bl_label = "Add Implicit"
    bl_options = {"REGISTER", "UNDO"}
    __annotations__ = {
        "filepath": StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE"}),
        "example": EnumProperty(
            name="Example", items=_EXAMPLES + _OTHERS, options={"HIDDEN", "SKIP_SAVE"},
            description="What to add if there is no file",
        ),
        "size": FloatProperty(
            name="Size", min=0, max=1e9, soft_max=100, unit="LENGTH", options={"SKIP_SAVE"},
            description="The object is scaled so that its longest side is this long; 0 does not scale it",
        ),
        "location": FloatVectorProperty(
            name="Location", subtype="TRANSLATION", options={"SKIP_SAVE"},
            description="Of the model's origin",
        ),
        "rotation": FloatVectorProperty(
            name="Rotation", subtype="EULER", options={"SKIP_SAVE"},
            description="About the model's origin",
        ),
        "filter_glob": StringProperty(default="*.hf", options={"HIDDEN"}),
    }  # fmt: skip

    def draw(self, _: bpy.types.Context) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        for name in ("size", "location", "rotation"):
            self.layout.prop(self, name)

    def invoke(self, context: bpy.types.Context, _: bpy.types.Event) -> set[str]:
        if not self.properties.is_property_set("location"):
            self.location = context.scene.cursor.location
        if self.filepath or self.properties.is_property_set("example"):
            return self.execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        file = given_file(self.filepath)
        if self.filepath:
            try:
                check_file(file)
            except GridrayError as error:
                self.report({"ERROR"}, str(error))
                return {"CANCELLED"}
        name = file.stem if self.filepath else self.example.replace("_", " ").title()
        thing = stand_in.new_object(context, name, "IMPLICIT", 0.3)
        ours = thing.gridray.implicit
        if self.filepath:
            ours.filepath = stored_path(file)
            model = translated(read_text(file), (0.0,) * 33).model
            (shape,) = fitted(CpuDevice(), [Implicit(model)])
            ours.bounds_min, ours.bounds_max = shape.low, shape.high
        elif example := EXAMPLES.get(self.example.lower()):
            ours.source, ours.text = "TEXT", bpy.data.texts.new(example.name)
            ours.text.from_string(read_text(example))
        else:
            ours.source = self.example
        for values in _QUADRICS if ours.source == "FREE_FORM" else ():
            quadric = ours.quadrics.add()
            quadric.location, quadric.scale, quadric.strength = values
        thing.location, thing.rotation_euler = self.location, self.rotation
        with suppress(GridrayError):  # a shape texture has no map yet, as its panel says
            stand_in.refresh(thing, context.scene)
        if self.size:
            thing.scale = (self.size / _longest_side(thing),) * 3
        return {"FINISHED"}


def _longest_side(thing: bpy.types.Object) -> float:
    """Return the stand-in's longest side, or an estimate for a shape texture with no map yet."""
    positions, ours = read(thing.data.vertices, "co", np.float32, 3), thing.gridray.implicit
    side = float(np.ptp(positions, axis=0).max()) if len(positions) else 0.0
    return side or float(2 * (ours.radius + ours.height))


def check_file(file: Path, parameters: Sequence[float] = ()) -> None:
    text = read_text(file)
    try:
        check_implicit(Implicit(translated(text, (0.0, *parameters, *[0.0] * 32)).model))
    except GridrayError as error:
        raise GridrayError(f"{file}: {error}") from error


class GRIDRAY_MT_implicit(bpy.types.Menu):
    bl_label = "Implicit"

    def draw(self, context: bpy.types.Context) -> None:
        def entry(text: str, icon: str = "NONE") -> bpy.types.OperatorProperties:
            made = self.layout.operator(GRIDRAY_OT_add_implicit.bl_idname, text=text, icon=icon)
            units = context.scene.unit_settings
            made.size = _USUAL_SIZE / (1 if units.system == "NONE" else units.scale_length)
            return made

        self.layout.operator_context = "INVOKE_DEFAULT"
        self.layout.menu(GRIDRAY_MT_parts.__name__, icon="MOD_BOOLEAN")
        self.layout.separator()
        for items in (_EXAMPLES, _OTHERS):
            for name, label, _description in items:
                entry(label).example = name
            self.layout.separator()
        entry("HyperFun File...", "FILE_TEXT")


def _in_add_menu(menu: bpy.types.Menu, _: bpy.types.Context) -> None:
    menu.layout.menu(GRIDRAY_MT_implicit.__name__, icon="META_DATA")


def _in_import_menu(menu: bpy.types.Menu, _: bpy.types.Context) -> None:
    menu.layout.operator(GRIDRAY_OT_add_implicit.bl_idname, text="HyperFun (.hf)")


_register, _unregister = bpy.utils.register_classes_factory(
    [GRIDRAY_OT_add_implicit, GRIDRAY_MT_implicit]
)


def register() -> None:
    _register()
    bpy.types.VIEW3D_MT_add.append(_in_add_menu)
    bpy.types.TOPBAR_MT_file_import.append(_in_import_menu)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_import.remove(_in_import_menu)
    bpy.types.VIEW3D_MT_add.remove(_in_add_menu)
    _unregister()
