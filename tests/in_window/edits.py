"""Edits that suit whatever the ones before have left. Runs inside Blender, after `inside.py`."""

# ruff: noqa: F821
import random

import bpy

import stagecraft as stage

dice = random.Random(0)


def _props():
    """The floor stays, so that there is always a picture."""
    return [each for each in window().scene.objects if each.type == "MESH" and each.name != "Floor"]


def _prop():
    return dice.choice(_props())


def _look():
    return dice.choice(bpy.data.materials)


def _place():
    return dice.uniform(-2.5, 2.5), dice.uniform(-2, 2), dice.uniform(0.5, 2)


def _colour():
    return dice.random(), dice.random(), dice.random()


def _operate(operator, **options):
    chosen = _prop()
    chosen.hide_set(False)
    select(chosen.name)
    operator(**options)


def move():
    _prop().location = _place()


def mirror():
    _prop().scale = [dice.choice((-0.6, 0.5, 0.9)) for _ in range(3)]


def add():
    bpy.ops.mesh.primitive_cube_add(size=0.8, location=_place())


def add_model():
    bpy.ops.gridray.add_implicit(example="TORUS", size=1.5, location=_place())


def duplicate():
    _operate(bpy.ops.object.duplicate, linked=dice.random() < 0.5)
    window().view_layer.objects.active.location = _place()


def delete():
    if len(_props()) > 2:
        _operate(bpy.ops.object.delete)


def hide():
    chosen = _prop()
    chosen.hide_set(not chosen.hide_get())


def switch_a_ray():
    chosen, name = _prop(), dice.choice(("visible_camera", "visible_shadow", "is_holdout"))
    setattr(chosen, name, not getattr(chosen, name))


def edit_the_mesh():
    _operate(bpy.ops.object.mode_set, mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.transform.resize(value=[dice.uniform(0.6, 1.3) for _ in range(3)])
    bpy.ops.object.mode_set(mode="OBJECT")


def shade():
    _operate(dice.choice((bpy.ops.object.shade_flat, bpy.ops.object.shade_smooth)))


def switch_a_modifier():
    modifiers = _prop().modifiers
    if modifiers:
        modifiers.clear()
    else:
        modifiers.new("Change", dice.choice(("ARRAY", "SIMPLE_DEFORM", "DISPLACE")))


def parent():
    child, other = dice.sample(_props(), 2)
    child.parent = None if child.parent or other.parent else other


def instance():
    holder = bpy.data.collections.new("Instanced")
    holder.objects.link(_prop())
    stage.add(None, instance_type="COLLECTION", instance_collection=holder, location=_place())


def recolour():
    paint(_look().name, _colour())


def assign():
    _prop().active_material = _look()


def rewire():
    tree = _look().node_tree
    checks = tree.nodes.new("ShaderNodeTexChecker")
    checks.inputs["Color1"].default_value = (*_colour(), 1)
    socket = dice.choice(("Base Color", "Metallic", "Emission Strength"))
    tree.links.new(checks.outputs["Color"], tree.nodes["Principled BSDF"].inputs[socket])


def relight():
    stage.configure(thing("Sun").data, energy=dice.uniform(1, 4), color=_colour())


def tint_the_sky():
    sky = window().scene.world.node_tree.nodes["Background"]
    sky.inputs["Color"].default_value = (*_colour(), 1)


def zoom():
    thing("Camera").data.lens = dice.uniform(30, 50)


def key():
    stage.animate(_prop(), "location", {1: _place(), 9: _place()})


def scrub():
    window().scene.frame_current = dice.randint(1, 9)


EDITS = [
    move, mirror, add, add_model, duplicate, delete, hide, switch_a_ray, edit_the_mesh, shade,
    switch_a_modifier, parent, instance, recolour, assign, rewire, relight, tint_the_sky, zoom, key,
    scrub,
]  # fmt: skip


def shuffled_edits():
    return [each.__name__ for each in dice.sample(EDITS, len(EDITS))]


def do(name):
    with inside():
        globals()[name]()
        bpy.ops.ed.undo_push(message=name)
