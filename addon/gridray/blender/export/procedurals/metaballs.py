"""A family of metaballs as its true surface, in place of Blender's mesh."""

import re
from collections.abc import Callable

import bpy
import numpy as np
from mathutils import Matrix

from ....scene import Implicit
from ....scene.attribute import across
from ....scene.models.metaballs import MOST_ELEMENTS, Element, metaballs
from ..geometry.attributes import GENERATED
from .sources import has_settings

_CORE_AXES = {"CAPSULE": 1, "PLANE": 2, "CUBE": 3}


def family_name(thing: bpy.types.Object) -> str:
    return re.sub(r"\.\d+$", "", thing.name)


def wants_true_surface(thing: bpy.types.Object) -> bool:
    return thing.type == "META" and has_settings(thing) and thing.gridray.use_true_surface


def _element(element: bpy.types.MetaElement, to_basis: Matrix) -> Element:
    sizes, radius = (
        np.array([element.size_x, element.size_y, element.size_z]),
        max(element.radius, 1e-9),
    )
    scale = radius * (sizes if element.type == "ELLIPSOID" else np.ones(3))
    x, y, z = (sizes * (np.arange(3) < _CORE_AXES.get(element.type, 0)) / radius).tolist()
    matrix = to_basis @ Matrix.LocRotScale(element.co, element.rotation.normalized(), scale)
    return Element(
        np.array(matrix),
        (x, y, z),
        -element.stiffness if element.use_negative else element.stiffness,
    )


def export_metaballs(
    basis: bpy.types.Object, depsgraph: bpy.types.Depsgraph, warn: Callable[[str], None]
) -> Implicit | None:
    """Return a metaball family as an implicit model, or None to render Blender's mesh instead."""
    family = [
        each
        for each in depsgraph.objects
        if each.type == "META" and family_name(each) == family_name(basis)
    ]
    scattered = {
        each.instance_object for each in bpy.data.particles if each.render_type == "OBJECT"
    }
    if any(
        t.original in scattered or (t.parent and t.parent.instance_type != "NONE") for t in family
    ):
        warn(
            "Particles or instances add to it, so Blender's mesh is rendered and not its true surface."
        )
        return None
    from_world = basis.matrix_world.inverted_safe()
    elements = [
        _element(element, Matrix() if each == basis else from_world @ each.matrix_world)
        for each in family
        for element in each.data.elements
        if not element.hide
    ]
    if len(elements) > MOST_ELEMENTS:
        warn(f"It has over {MOST_ELEMENTS:,} elements, so Blender's mesh is rendered.")
        return None
    if not (found := metaballs(elements, basis.data.threshold)):
        return None
    model, parameters, box = found
    low, high = map(tuple, box.tolist())
    return Implicit(
        model, parameters, low, high, attributes={GENERATED: across(low, high)}, name=basis.name
    )
