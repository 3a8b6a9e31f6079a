"""An evaluated mesh. Only what Blender stores is read: the kernels make triangles and smooth normals
much sooner than Blender does."""

from collections.abc import Iterable

import bpy
import numpy as np
from numpy.typing import NDArray

from ...scene import Faces, Mesh
from .arrays import is_same, read
from .attributes import geometry_attributes


def export_mesh(
    data: bpy.types.Mesh, name: str, wanted: Iterable[str], before: Faces | None
) -> Mesh | None:
    """With the `wanted` attributes. None if it has no faces; it shares `before` if those are its faces."""
    if not len(data.polygons):
        return None
    faces = _faces(data, before)
    positions = read(data.attributes["position"].data, "vector", np.float32, 3)
    domain = "CORNER" if data.has_custom_normals else data.normals_domain
    slots = data.attributes.get("material_index")
    has_slots = slots and (slots.domain, slots.data_type) == ("FACE", "INT")
    return Mesh(
        positions=positions,
        attributes=geometry_attributes(data, wanted, positions),
        faces=faces,
        name=name,
        smooth=domain == "POINT",
        corner_normals=read(data.corner_normals, "vector", np.float32, 3)
        if domain == "CORNER"
        else None,
        face_slots=read(slots.data, "value", np.int32) if has_slots else None,
        triangulation=_signed(read(data.loop_triangles, "loops", np.uint32, 3))
        if faces.has_ngons
        else None,
    )


def _signed(values: NDArray[np.uint32]) -> NDArray[np.int32]:
    return values.view(np.int32)


def _faces(data: bpy.types.Mesh, before: Faces | None) -> Faces:
    corners = read(data.attributes[".corner_vert"].data, "value", np.int32)
    starts = np.empty(len(data.polygons) + 1, np.uint32)
    data.polygons.foreach_get("loop_start", starts[:-1])
    starts[-1] = len(corners)
    if (
        before
        and before.vertex_count == len(data.vertices)
        and is_same(before.corner_vertices, corners)
        and is_same(before.starts, _signed(starts))
    ):
        return before
    return Faces(corners, _signed(starts), len(data.vertices))
