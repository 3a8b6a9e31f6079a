"""The objects that shape a model: its parts, and the handles of a free form's quadrics."""

from collections.abc import Callable
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ....scene.models.assembly import Colour, Part
from .applied import applied_transform
from .copies import copies_of
from .sources import Sources, has_settings, kind_of

Matrix = NDArray[np.float64]


def has_parts(thing: bpy.types.Object) -> bool:
    return kind_of(thing) == "IMPLICIT" and thing.gridray.implicit.source == "PARTS"


def model_above(thing: bpy.types.Object) -> bpy.types.Object | None:
    """The nearest implicit object among its parents, if that is made of parts."""
    while (thing := thing.parent) and kind_of(thing) != "IMPLICIT":
        pass
    return thing if thing and has_parts(thing) else None


def is_part(thing: bpy.types.Object) -> bool:
    return has_settings(thing) and thing.gridray.part.shape != "NONE" and bool(model_above(thing))


def parts_of(model: bpy.types.Object) -> list[bpy.types.Object]:
    """Return a model's parts as original objects, in the order in which they are combined."""
    model = model.original
    parts = [
        each for each in model.children_recursive if is_part(each) and model_above(each) == model
    ]
    return sorted(parts, key=lambda each: (each.gridray.part.order, each.name))


def place_in(child: bpy.types.Object, model: bpy.types.Object) -> Matrix:
    """Return a child's matrix in its model's object space.

    Where possible the model's world matrix is not used, so that moving the model changes no bit of
    the result.
    """
    matrix: Matrix = np.eye(4)
    link = child
    while link.parent and link.parent_type == "OBJECT" and not link.constraints:
        matrix = np.array(link.matrix_parent_inverse @ link.matrix_basis) @ matrix
        if (link := link.parent).original == model.original:
            return np.asarray(matrix)
    matrix = np.array(model.matrix_world.inverted_safe() @ child.matrix_world)
    return matrix


def unapplied(model: bpy.types.Object) -> Matrix:
    """Return the matrix from object space to model space, which differ after Apply Transform."""
    mesh = model.original.data
    applied = None if mesh.is_editmode else applied_transform(mesh)
    return np.asarray(np.eye(4) if applied is None else np.linalg.pinv(applied))


def _colour_of(thing: bpy.types.Object) -> Colour:
    colour: Any = thing.color
    if material := thing.active_material:
        tree = material.node_tree if bpy.app.version >= (5,) or material.use_nodes else None
        shaders = (node for node in (tree.nodes if tree else ()) if node.type == "BSDF_PRINCIPLED")
        colour = next(
            (n.inputs["Base Color"].default_value for n in shaders), material.diffuse_color
        )
    return colour[0], colour[1], colour[2]


def export_parts(
    model: bpy.types.Object, sources: Sources, warn: Callable[[str], None]
) -> list[Part]:
    to_model, parts = unapplied(model), list[Part]()
    for child in map(sources.evaluated, parts_of(model)):
        if child.hide_render:
            continue
        ours, place = child.gridray.part, place_in(child, model)
        colour = _colour_of(child)

        def to_part(other: bpy.types.Object, place: Matrix = place) -> Matrix:
            return np.asarray(
                np.linalg.pinv(place) @ place_in(sources.evaluated(other.original), model)
            )

        parts += [
            Part(
                ours.shape,
                to_model @ place @ copy,
                ours.operation,
                ours.blend,
                ours.thickness,
                colour,
            )
            for copy in copies_of(child, to_part, warn)
        ]
    return parts
