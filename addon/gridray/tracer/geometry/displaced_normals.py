"""The normals of a displaced mesh that has flat faces, sharp edges or custom normals."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...scene import Mesh
from ...scene.attribute import UNDISPLACED_NORMAL


def unit(vectors: NDArray[Any]) -> NDArray[np.float32]:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-30)
    return np.asarray(vectors / lengths, np.float32)


def _mean_normals(
    positions: NDArray[np.float32], triangles: NDArray[Any], members: str, count: int
) -> NDArray[np.float32]:
    """The mean normal of the triangles that have each number in one of these members."""
    a, b, c = (positions[triangles[name]].astype(float) for name in "abc")
    normals = unit(np.cross(b - a, c - a))
    sums = np.zeros((count, 3))
    for name in members.split():
        sums += np.column_stack([np.bincount(triangles[name], part, count) for part in normals.T])
    return unit(sums)


def face_normals(mesh: Mesh, triangles: NDArray[Any]) -> NDArray[np.float32]:
    """`triangles` are those of the mesh's `Triangle` structs that have a face."""
    return _mean_normals(mesh.positions, triangles, "face", mesh.faces.count)


def displaced_corner_normals(
    mesh: Mesh, positions: NDArray[np.float32], triangles: NDArray[Any]
) -> NDArray[np.float32] | None:
    """Its corner normals once its vertices are at `positions`, or None if it has none.

    As in Cycles, each changes by as much as the smooth normal of its vertex does, unless it only
    stood for the roundness of a cage. Flat faces get zeros, for which the kernels take each
    triangle's normal."""
    if mesh.corner_normals is None:
        return None
    before, after = (
        _mean_normals(each, triangles, "a b c", len(positions))
        for each in (mesh.positions, positions)
    )
    if UNDISPLACED_NORMAL in mesh.attributes:
        normals = after[mesh.faces.corner_vertices]
    else:
        normals = unit(mesh.corner_normals + (after - before)[mesh.faces.corner_vertices])
    if mesh.flat_faces is not None:
        normals[mesh.flat_faces.repeat(np.diff(mesh.faces.starts))] = 0
    return normals
