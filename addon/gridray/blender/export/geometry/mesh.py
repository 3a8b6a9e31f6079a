"""An evaluated mesh.

Only what Blender stores is read: the kernels make triangles and smooth normals much faster than
Blender does.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ....scene import Faces, Mesh
from ..arrays import is_same, read
from .attributes import NAMED, geometry_attributes, vertex_group


@contextmanager
def with_arrays(data: bpy.types.Mesh, thing: bpy.types.Object) -> Iterator[bpy.types.Mesh]:
    """Yield a mesh whose arrays can be read. One in edit mode has none, so it is copied."""
    if not data.is_editmode:
        yield data
        return
    try:
        yield thing.to_mesh()
    finally:
        thing.to_mesh_clear()


def export_mesh(
    data: bpy.types.Mesh, name: str, wanted: Collection[str], before: Faces | None, groups: Any
) -> Mesh | None:
    """Convert a mesh with the `wanted` attributes, or return None if it has no faces. It reuses
    `before` if the topology is unchanged. `groups` are its object's vertex groups."""
    polygons, stored = data.polygons, data.attributes
    if not len(polygons):
        return None
    positions = read(stored["position"].data, "vector", np.float32, 3)
    faces = _faces(polygons, stored[".corner_vert"].data, len(positions), before)
    domain = "CORNER" if data.has_custom_normals else data.normals_domain
    slots = stored.get("material_index")
    has_slots = slots and (slots.domain, slots.data_type) == ("FACE", "INT")
    flat = (
        _flags(data, "sharp_face") if domain == "CORNER" and not data.has_custom_normals else None
    )
    attributes = geometry_attributes(data, wanted, positions) if wanted else {}
    for group in groups if any(each.startswith(NAMED) for each in wanted) else ():
        if NAMED + group.name in wanted:
            attributes.setdefault(NAMED + group.name, vertex_group(data, group.index))
    return Mesh(
        positions=positions,
        attributes=attributes,
        faces=faces,
        name=name,
        smooth=domain == "POINT",
        corner_normals=_corner_normals(data, faces, flat) if domain == "CORNER" else None,
        flat_faces=flat,
        face_slots=read(slots.data, "value", np.int32) if has_slots else None,
        triangulation=_signed(read(data.loop_triangles, "loops", np.uint32, 3))
        if faces.has_ngons
        else None,
    )


def _flags(data: bpy.types.Mesh, name: str) -> NDArray[np.bool_] | None:
    """Read a Boolean attribute, or return None if it is set nowhere."""
    found: Any = data.attributes.get(name)
    flags = read(found.data, "value", bool) if found else None
    return flags if flags is not None and flags.any() else None


def _corner_normals(
    data: bpy.types.Mesh, faces: Faces, flat: NDArray[np.bool_] | None
) -> NDArray[np.float32]:
    """Read the corner normals as Cycles uses them.

    Before Blender 5.1, Cycles rounds a smooth face toward its flat neighbours, unless the mesh has
    a sharp edge somewhere.
    """
    normals = read(data.corner_normals, "vector", np.float32, 3)
    if bpy.app.version < (5, 1) and flat is not None and _flags(data, "sharp_edge") is None:
        smooth = ~flat.repeat(np.diff(faces.starts))
        of_vertices = read(data.vertex_normals, "vector", np.float32, 3)
        normals[smooth] = of_vertices[faces.corner_vertices[smooth]]
    return normals


def _signed(values: NDArray[np.uint32]) -> NDArray[np.int32]:
    return values.view(np.int32)


def _faces(polygons: Any, corner_vertices: Any, vertex_count: int, before: Faces | None) -> Faces:
    corners = read(corner_vertices, "value", np.int32)
    starts = np.empty(len(polygons) + 1, np.uint32)
    polygons.foreach_get("loop_start", starts[:-1])
    starts[-1] = len(corners)
    if (
        before
        and before.vertex_count == vertex_count
        and is_same(before.corner_vertices, corners)
        and is_same(before.starts, _signed(starts))
    ):
        return before
    return Faces(corners, _signed(starts), vertex_count)
