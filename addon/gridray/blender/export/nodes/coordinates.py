"""Input nodes: where the point is, what it carries, and how the ray came."""

import bpy

from ....scene import Ray
from ....scene.algebra import Vec, clamp, divide, given, less, maximum, minimum, power, select, sqrt
from ....scene.attribute import UV
from ....scene.expression import Value
from ..geometry import attributes
from .tree import Node, Outputs, node

# The names that Cycles gives to attributes of its own.
_STANDARD_NAMES = {
    "uv": UV, "generated": attributes.GENERATED, "vertex_color": attributes.COLOUR,
    "pointiness": attributes.POINTINESS, "random_per_island": attributes.ISLAND,
    "curve_intercept": attributes.INTERCEPT, "point_random": attributes.POINT_RANDOM,
}  # fmt: skip
_PARTS_OF_STRAND = {"curve_random": 0, "curve_length": 1}


@node("VALUE", "RGB")
def _value(n: Node) -> Outputs:
    return {"*": n.owner.default(n.data.outputs[0])}


@node("TEX_COORD")
def _coordinates(n: Node) -> Outputs:
    place, view, local = n.place, given("VIEW"), n.place.local_position
    if n.data.object:
        rows = n.data.object.matrix_world.inverted_safe()[:3]
        local = Vec(place.position.dot(row[:3]) + row[3] for row in rows)
    seen = place.from_camera
    window = (seen / select(given("WINDOW")[2], 1, seen[2]) - given("WINDOW")) / given("EXTENT")
    return {
        "Generated": Vec(place.attribute(attributes.INSTANCER_GENERATED))
        if n.data.from_instancer
        else place.generated,
        "Normal": place.normal_to_local(place.normal),
        "UV": Vec(place.attribute(attributes.INSTANCER_UV if n.data.from_instancer else UV)),
        "Object": local,
        "Camera": seen,
        "Window": window * (1, 1, 0),
        "Reflection": view
        if place.is_world
        else place.normal * (2 * place.normal.dot(view)) - view,
    }


@node("UVMAP")
def _uv_map(n: Node) -> Outputs:
    name = attributes.INSTANCER_UV if n.data.from_instancer else UV + n.data.uv_map
    return {"*": Vec(n.place.attribute(name))}


@node("NEW_GEOMETRY")
def _geometry(n: Node) -> Outputs:
    place = n.place
    u, v = place.weights
    return {
        "Position": place.position,
        "Normal": place.normal,
        "Tangent": place.along_strand.where(place.radius, place.tangent),
        "True Normal": place.geometric,
        "Incoming": given("VIEW"),
        "Parametric": Vec((1 - u - v, u, 0)),
        "Backfacing": place.backfacing,
        "Pointiness": place.attribute(attributes.POINTINESS)[0],
        "Random Per Island": place.attribute(attributes.ISLAND)[0],
    }


@node("CAMERA")
def _camera_data(n: Node) -> Outputs:
    seen = n.place.from_camera
    return {"View Vector": seen.unit(), "View Z Depth": seen[2], "View Distance": seen.length()}


@node("VECT_TRANSFORM")
def _vector_transform(n: Node) -> Outputs:
    place, kind, vector = n.place, n.data.vector_type, n.vector(0)
    source, target = n.data.convert_from, n.data.convert_to
    if source == target:
        return {"*": vector}
    axes = [given(axis) for axis in ("RIGHT", "UP", "FORWARD")]
    to_world = place.normal_to_world if kind == "NORMAL" else place.vector_to_world
    to_local = place.normal_to_local if kind == "NORMAL" else place.vector_to_local

    def origin(space: str) -> Vec:
        if kind != "POINT" or space == "WORLD" or (space == "OBJECT" and not place.has_object):
            return Vec(0.0)
        return given("CAMERA" if space == "CAMERA" else "SHIFT") + given("ORIGIN")

    if source != "WORLD":
        vector = vector.combine(axes) if source == "CAMERA" else to_world(vector)
    vector += origin(source) - origin(target)
    if target != "WORLD":
        vector = Vec(map(vector.dot, axes)) if target == "CAMERA" else to_local(vector)
    return {"*": vector.unit() if kind == "NORMAL" else vector}


@node("WIREFRAME")
def _wireframe(n: Node) -> Outputs:
    place, (u, v) = n.place, n.place.weights
    ab, ac = map(place.vector_to_world, place.local_edges)
    area = ab.cross(ac).length()
    a, b, c = (
        divide(abs(weight) * area, edge.length())
        for weight, edge in ((1 - u - v, ac - ab), (u, ac), (v, ab))
    )
    width = n.value("Size") * (place.pixel_width if n.data.use_pixel_size else 1)
    return {"*": less(minimum(minimum(a, b), c), 0.5 * width) * less(0, area)}


@node("OBJECT_INFO")
def _object_info(n: Node) -> Outputs:
    read = n.place.attribute
    colour = read(attributes.OBJECT_COLOUR)
    return {
        "Location": given("SHIFT") + given("ORIGIN") if n.place.has_object else Vec(0.0),
        "Color": Vec(colour),
        "Alpha": colour[3],
        "Object Index": read(attributes.OBJECT_INDEX)[0],
        "Material Index": float(n.owner.index),
        "Random": read(attributes.RANDOM)[0],
    }


@node("HAIR_INFO")
def _curves_info(n: Node) -> Outputs:
    random, length, is_strand, *_ = n.place.attribute(attributes.STRAND)
    intercept = n.place.attribute(attributes.INTERCEPT)[0]
    along, view = n.place.along_strand, given("VIEW")
    return {
        "Is Strand": is_strand, "Intercept": intercept, "Length": length, "Random": random,
        "Thickness": 2 * _scaled_radius(n) * is_strand,
        "Tangent Normal": (view - along * along.dot(view)).unit() * is_strand,
    }  # fmt: skip


def _scaled_radius(n: Node) -> Value:
    return n.place.object_scale * n.place.radius


@node("POINT_INFO")
def _point_info(n: Node) -> Outputs:
    centre = (
        n.place.vector_to_world(given("A")) + given("SHIFT") + given("ORIGIN")
        if n.place.has_surface
        else Vec(0.0)
    )
    random = n.place.attribute(attributes.POINT_RANDOM)[0]
    return {
        "Position": centre.where(n.place.radius, 0),
        "Radius": _scaled_radius(n),
        "Random": random,
    }


@node("PARTICLE_INFO")
def _particle_info(n: Node) -> Outputs:
    def read(name: str) -> Vec:
        return Vec(n.place.attribute(attributes.PARTICLE + name))

    (index, random, _), (age, lifetime, size) = read("number"), read("life")
    return {
        "Index": index, "Random": random, "Age": age, "Lifetime": lifetime, "Size": size,
        "Location": read("location"), "Velocity": read("velocity"),
        "Angular Velocity": read("angular_velocity"),
    }  # fmt: skip


@node("ATTRIBUTE")
def _attribute(n: Node) -> Outputs:
    kind = n.data.attribute_type
    if kind == "VIEW_LAYER":
        return _of_view_layer(n)
    if kind == "LIGHT":
        return {}
    if kind == "INSTANCER" and bpy.app.version < (4, 5):
        n.warn("reads the attributes of instances only from Blender 4.5 on. They are 0.")
    prefixes = {"OBJECT": attributes.PROPERTY, "INSTANCER": attributes.INSTANCER_PROPERTY}
    prefix = prefixes.get(kind, attributes.NAMED)
    name = n.data.attribute_name
    if kind == "GEOMETRY" and n.place.has_surface and name in _STANDARD_NAMES:
        return _outputs_of(*n.place.attribute(_STANDARD_NAMES[name]))
    if kind == "GEOMETRY" and name in _PARTS_OF_STRAND:
        part = n.place.attribute(attributes.STRAND)[_PARTS_OF_STRAND[name]]
        return _outputs_of(part, part, part, 1.0, part)
    return _outputs_of(*n.place.attribute(prefix + name))


def _outputs_of(*values: Value) -> Outputs:
    *rgb, alpha, number = values
    return {"Color": Vec(rgb), "Vector": Vec(rgb), "Fac": number, "Alpha": alpha}


def _of_view_layer(n: Node) -> Outputs:
    context = n.owner.context
    context.reads_the_scene, scene = True, context.depsgraph.scene_eval
    owners = (context.depsgraph.view_layer_eval, scene, scene.world)
    found = attributes.property_of(n.data.attribute_name, *owners)
    values = found.values[0].tolist() if found else [0.0] * 4
    rgb = Vec(values[0] if len(values) == 1 else [*values, 0.0])
    return _outputs_of(*rgb, values[3] if len(values) == 4 else 1.0, rgb.dot([1 / 3] * 3))


@node("VERTEX_COLOR")
def _colour_attribute(n: Node) -> Outputs:
    name = n.data.layer_name
    *rgb, alpha, _ = n.place.attribute(attributes.NAMED + name if name else attributes.COLOUR)
    return {"Color": Vec(rgb), "Alpha": alpha}


def _fresnel(n: Node, ior: Value) -> tuple[Value, Value]:
    """Return the dielectric reflectance, and the cosine between the view and the normal."""
    cosine = abs(given("VIEW").dot(n.linked("Normal") or n.place.normal))
    ior = select(n.place.backfacing, divide(1, ior), ior)
    squared = ior * ior - 1 + cosine * cosine
    g = sqrt(squared)
    across = divide(g - cosine, g + cosine)
    ratio = divide(cosine * (g + cosine) - 1, cosine * (g - cosine) + 1)
    return select(less(0, squared), 0.5 * across * across * (1 + ratio * ratio), 1), cosine


@node("FRESNEL")
def _fresnel_node(n: Node) -> Outputs:
    return {"*": _fresnel(n, maximum(n.value("IOR"), 1e-5))[0]}


@node("LAYER_WEIGHT")
def _layer_weight(n: Node) -> Outputs:
    reflectance, cosine = _fresnel(n, divide(1, maximum(1 - n.value("Blend"), 1e-5)))
    blend = clamp(n.value("Blend"), 0, 1 - 1e-5)
    exponent = select(less(blend, 0.5), 2 * blend, divide(0.5, 1 - blend))
    return {"Fresnel": reflectance, "Facing": 1 - power(cosine, exponent)}


@node("LIGHT_PATH")
def _light_path(n: Node) -> Outputs:
    (kind, length, only_sharp), (bounces, diffuse, transparent) = given("RAY"), given("DEPTH")
    glossy, transmission, portal = given("MORE_DEPTH")
    is_a = {ray: select(kind - ray.value, 0, 1) for ray in Ray}
    return {
        **{
            f"Is {name} Ray": is_a[Ray[name.upper()]]
            for name in ("Camera", "Shadow", "Diffuse", "Glossy", "Transmission")
        },
        "Is Volume Scatter Ray": is_a[Ray.VOLUME],
        "Is Singular Ray": only_sharp * (is_a[Ray.GLOSSY] + is_a[Ray.TRANSMISSION]),
        "Is Reflection Ray": is_a[Ray.DIFFUSE] + is_a[Ray.GLOSSY],
        "Ray Length": length,
        "Ray Depth": bounces + is_a[Ray.SHADOW],
        "Diffuse Depth": diffuse,
        "Glossy Depth": glossy,
        "Transparent Depth": transparent,
        "Transmission Depth": transmission,
        "Portal Depth": portal,
    }


@node("LIGHT_FALLOFF")
def _light_falloff(n: Node) -> Outputs:
    distance, strength = given("RAY")[1], n.value("Strength")
    if n.place.is_world:
        return {"*": strength}
    if smooth := maximum(n.value("Smooth"), 0):
        strength *= divide(distance * distance, smooth + distance * distance)
    linear = strength * distance
    return {"Quadratic": strength, "Linear": linear, "Constant": linear * distance}
