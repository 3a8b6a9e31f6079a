"""The mesh of a tessellated surface, with its cage's materials, attributes and shading."""

import numpy as np

from ...scene import Faces, Mesh
from ...scene.attribute import UNDISPLACED_NORMAL, Attribute
from ...scene.subdivision import EDGE_SHARPNESS, FLAT_FACES, VERTEX_SHARPNESS
from ..geometry.displaced_normals import unit
from .dice import Tessellation
from .surface import Surface
from .topology import Floats, Indices, sums


def diced_mesh(surface: Surface, tessellation: Tessellation) -> Mesh:
    cage, faces = surface.cage, tessellation.faces
    positions = tessellation.at_vertices(surface.positions)
    cage_faces = surface.topology.face[tessellation.face_patches]

    def interpolated(name: str, attribute: Attribute) -> Floats:
        is_smooth = name in surface.settings.smooth_attributes
        if attribute.domain == "POINT":
            return tessellation.at_vertices(surface.of_points(attribute.values, is_smooth))
        if attribute.domain == "CORNER":
            return tessellation.at_corners(surface.of_corners(attribute.values, is_smooth))
        return attribute.values.take(cage_faces, axis=0)

    attributes = {
        name: Attribute(attribute.domain, interpolated(name, attribute))
        for name, attribute in cage.attributes.items()
        if name not in (EDGE_SHARPNESS, VERTEX_SHARPNESS, FLAT_FACES)
    }
    flat = cage.attributes.get(FLAT_FACES)
    is_flat = flat.values[:, 0] > 0 if flat else np.zeros(cage.faces.count, bool)
    rounded = _rounded_normals(surface, tessellation)
    if rounded is not None:
        attributes[UNDISPLACED_NORMAL] = Attribute("POINT", rounded)
    is_smooth, normals = not is_flat.all(), None
    if is_smooth and (rounded is not None or is_flat.any()):
        of_vertices = _vertex_normals(positions, faces) if rounded is None else rounded
        normals = _corner_normals(positions, faces, of_vertices, is_flat[cage_faces])
    slots = None if cage.face_slots is None else cage.face_slots[cage_faces]
    return Mesh(
        positions, faces, is_smooth, normals, slots,
        attributes=attributes, name=cage.name, flat_faces=is_flat[cage_faces],
    )  # fmt: skip


def _rounded_normals(surface: Surface, tessellation: Tessellation) -> Floats | None:
    """Return the vertex normals of a Simple surface, whose faces keep their shape but are shaded and
    displaced as the cage's would be. Return None where the diced faces give the right normals."""
    if surface.settings.is_smooth:
        return None
    of_cage = _vertex_normals(surface.cage.positions, surface.cage.faces)
    if np.ptp(of_cage, axis=0).max() < 1e-6:
        return None
    return unit(tessellation.at_vertices(surface.of_points(of_cage, False)))


def _corner_normals(
    positions: Floats, faces: Faces, of_vertices: Floats, is_flat: Indices
) -> Floats:
    normals, sizes = of_vertices[faces.corner_vertices], np.diff(faces.starts)
    if is_flat.any():
        of_faces = _face_normals(positions, faces)[is_flat]
        normals[is_flat.repeat(sizes)] = of_faces.repeat(sizes[is_flat], axis=0)
    return normals


def _sides(positions: Floats, faces: Faces) -> tuple[Floats, Floats]:
    """Return the steps from each corner to the next and to the previous one."""
    here, firsts, lasts = positions[faces.corner_vertices], faces.starts[:-1], faces.starts[1:] - 1
    ahead, behind = np.roll(here, -1, axis=0), np.roll(here, 1, axis=0)
    ahead[lasts], behind[firsts] = here[firsts], here[lasts]
    return ahead - here, behind - here


def _face_normals(positions: Floats, faces: Faces) -> Floats:
    here, firsts = positions[faces.corner_vertices], faces.starts[:-1]
    here -= here[firsts].repeat(np.diff(faces.starts), axis=0)
    return unit(np.add.reduceat(np.cross(here, _sides(positions, faces)[0]), firsts))


def _vertex_normals(positions: Floats, faces: Faces) -> Floats:
    """Average the normals of the faces around each vertex, by their angles there."""
    ahead, behind = map(unit, _sides(positions, faces))
    angles = np.arccos((ahead * behind).sum(axis=1, keepdims=True).clip(-1, 1))
    weighted = _face_normals(positions, faces).repeat(np.diff(faces.starts), axis=0) * angles
    return unit(sums(faces.corner_vertices, weighted, len(positions)))
