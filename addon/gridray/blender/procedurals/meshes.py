"""Writes arrays into Blender's meshes."""

import math
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ..export.procedurals.terrain import COLOUR_NAME

SHARP_ANGLE = math.radians(35)


def moved(positions: NDArray[np.float64], matrix: NDArray[np.float64]) -> NDArray[np.float32]:
    return np.asarray(positions @ matrix[:3, :3].T + matrix[:3, 3], np.float32)


def fill(mesh: bpy.types.Mesh, positions: NDArray[np.float32], faces: NDArray[Any]) -> None:
    """Fill an empty mesh with smooth faces that all have the same number of corners."""
    for items, name, values in (
        (mesh.vertices, "co", positions),
        (mesh.loops, "vertex_index", faces.reshape(-1).astype(np.uint32)),
        (mesh.polygons, "loop_start", np.arange(0, faces.size, faces.shape[1], dtype=np.uint32)),
    ):
        items.add(len(values))
        items.foreach_set(name, values.reshape(-1))
    mesh.update()
    mesh.shade_smooth()


def colour(mesh: bpy.types.Mesh, colours: object) -> None:
    rgba = np.ones((len(mesh.vertices), 4), np.float32)
    rgba[:, :3] = colours
    layer = mesh.color_attributes.new(COLOUR_NAME, "FLOAT_COLOR", "POINT")
    layer.data.foreach_set("color", rgba.reshape(-1))
    mesh.attributes.default_color_name = mesh.attributes.active_color_name = COLOUR_NAME
