"""The objects that mixed scenes choose from. Each fits into a ball of radius 1 around its place."""

import bpy
import numpy as np

import stagecraft as stage

from .looks import COOL


def _painted(thing, look):
    mesh = thing.data
    mesh.materials.clear()
    mesh.materials.append(look)
    places = np.array([vertex.co for vertex in mesh.vertices])
    mesh.attributes.new("Wear", "FLOAT", "POINT").data.foreach_set("value", places[:, 0] / 2 + 0.5)
    paint = np.column_stack([places * 0.4 + 0.5, np.ones(len(places))])
    corners = paint[[loop.vertex_index for loop in mesh.loops]]
    mesh.color_attributes.new("Paint", "BYTE_COLOR", "CORNER").data.foreach_set(
        "color", corners.ravel()
    )
    return thing


def _primitive(kind, is_smooth=False, **arguments):
    def make(look):
        getattr(bpy.ops.mesh, f"primitive_{kind}_add")(**arguments)
        if is_smooth:
            bpy.context.object.data.shade_smooth()
        return _painted(bpy.context.object, look)

    return make


_ball = _primitive("uv_sphere", True, radius=0.8)
_box = _primitive("cube", size=1.1)


def _subdivided(look):
    thing = _box(look)
    thing.modifiers.new("Smooth", "SUBSURF").render_levels = 2
    return thing


def _curve(look):
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.6)
    stage.configure(bpy.context.object.data, bevel_depth=0.25).materials.append(look)
    return bpy.context.object


def _metaball(look):
    bpy.ops.object.metaball_add(radius=1.2)
    bpy.context.object.data.materials.append(look)
    return bpy.context.object


def _through_nodes(thing, look, *kinds):
    nodes = stage.node_chain(thing, *kinds, "SetMaterial")
    nodes[-1].inputs["Material"].default_value = look
    return nodes


def _points(look):
    thing = _box(look)
    _through_nodes(thing, look, "MeshToPoints")[0].inputs["Radius"].default_value = 0.3
    return thing


def _strands(look):
    data = bpy.data.hair_curves.new("Strands")
    data.add_curves([4] * 5)
    places = [
        (x, 0.1 * z * z, z) for x in np.linspace(-0.7, 0.7, 5) for z in np.linspace(-0.6, 0.6, 4)
    ]
    data.attributes["position"].data.foreach_set("vector", np.ravel(places))
    data.attributes.new("radius", "FLOAT", "POINT").data.foreach_set("value", [0.05] * 20)
    data.attributes.new("Wear", "FLOAT", "CURVE").data.foreach_set("value", np.linspace(0, 1, 5))
    data.materials.append(look)
    return stage.add(data)


def _fur(look):
    thing = _primitive("grid", size=1.4)(look)
    thing.show_instancer_for_render = False
    settings = thing.modifiers.new("Fur", "PARTICLE_SYSTEM").particle_system.settings
    stage.configure(settings, type="HAIR", count=25, hair_length=0.7, radius_scale=0.08)
    return thing


CLOSED = {
    "ball": _ball,
    "box": _box,
    "subdivided": _subdivided,
    "ring": _curve,
    "metaball": _metaball,
}
OPEN = {
    "card": _primitive("grid", size=1.4),
    "head": _primitive("monkey", size=1.3),
    "points": _points,
}
HAIRY = {"strands": _strands, "fur": _fur}


def _hidden_collection(thing):
    collection = bpy.data.collections.new("Parts")
    for each in thing.users_collection:
        each.objects.unlink(thing)
    collection.objects.link(thing)
    return collection


def _in_collection(thing):
    holder = stage.add(
        None, instance_type="COLLECTION", instance_collection=_hidden_collection(thing)
    )
    holder["Wear"], holder.color = 0.7, COOL
    return holder


def _on_vertices(thing):
    data = bpy.data.meshes.new("Spots")
    data.from_pydata([(-0.5, 0, 0), (0.5, 0, 0.1)], [], [])
    thing.parent, thing.scale = stage.add(data, instance_type="VERTS"), (0.45, 0.45, 0.45)
    return thing.parent


def _by_nodes(thing):
    data = bpy.data.meshes.new("Spots")
    data.from_pydata([(-0.5, 0, 0), (0.5, 0, 0.1)], [], [])
    data.attributes.new("Wear", "FLOAT", "POINT").data.foreach_set("value", (0.2, 0.9))
    holder = stage.add(data)
    (scatter,) = stage.node_chain(holder, "InstanceOnPoints")
    source = scatter.id_data.nodes.new("GeometryNodeCollectionInfo")
    source.inputs["Collection"].default_value = _hidden_collection(thing)
    scatter.id_data.links.new(source.outputs[0], scatter.inputs["Instance"])
    scatter.inputs["Scale"].default_value = (0.45, 0.45, 0.45)
    return holder


# Each returns the object that stands for the whole.
INSTANCING = {
    "none": lambda thing: thing,
    "collection": _in_collection,
    "nested": lambda thing: _in_collection(_in_collection(thing)),
    "vertices": _on_vertices,
    "nodes": _by_nodes,
}
SCALES = {"even": (1, 1, 1), "squashed": (1, 0.7, 0.5), "mirrored": (-1, 1, 1)}


def _keyed(path, change):
    def move(_, whole):
        now = np.array(getattr(whole, path))
        stage.animate(whole, path, {1: now - change, 3: now + change})

    return move


def _waving(thing, _):
    if thing.type == "MESH":
        twist = thing.modifiers.new("Twist", "SIMPLE_DEFORM")
        thing.modifiers.move(len(thing.modifiers) - 1, 0)
        stage.animate(twist, "angle", {1: -0.6, 3: 1.2})


MOTIONS = {
    "still": lambda *_: None,
    "sliding": _keyed("location", (0, 0.8, 0.2)),
    "turning": _keyed("rotation_euler", (0, 0, 0.7)),
    "twisting": _waving,
}
SWITCHES = {
    "none": {},
    "holdout": {"is_holdout": True},
    "no shadow": {"visible_shadow": False},
    "no camera": {"visible_camera": False},
    "no diffuse": {"visible_diffuse": False},
    "no glossy": {"visible_glossy": False},
}
