"""The kernels trust sizes and indices, so these are checked first."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import GridrayError
from ...scene import Curves, Discrete, Mesh, Points


def _check(name: str, array: NDArray[Any] | None, dtype: type, *shape: int) -> None:
    if array is not None and (array.dtype != dtype or array.shape != shape):
        raise GridrayError(f"The {name} of a shape must be {np.dtype(dtype)} of shape {shape}.")


def _check_shared(shape: Discrete, **items: int) -> None:
    _check("positions", shape.positions, np.float32, items["POINT"], 3)
    _check("face slots", shape.face_slots, np.int32, items["FACE"])
    for name, attribute in shape.attributes.items():
        width = min(max(attribute.values.shape[-1], 1), 4)
        _check(
            f'attribute "{name}"',
            attribute.values,
            np.float32,
            items.get(attribute.domain, -1),
            width,
        )


def check_mesh(mesh: Mesh) -> None:
    faces, given = mesh.faces, mesh.triangulation
    corners = len(faces.corner_vertices)
    _check_shared(mesh, POINT=faces.vertex_count, CORNER=corners, FACE=faces.count)
    _check("flat faces", mesh.flat_faces, np.bool_, mesh.faces.count)
    _check("corner normals", mesh.corner_normals, np.float32, corners, 3)
    _check("triangulation", given, np.int32, faces.triangle_count, 3)
    if faces.has_ngons and (given is None or not 0 <= given.min() <= given.max() < corners):
        raise GridrayError(
            "A mesh with faces of more than four corners needs a valid triangulation."
        )


def check_swept(shape: Curves | Points) -> None:
    points, starts = len(shape.positions), shape.starts if isinstance(shape, Curves) else None
    _check_shared(shape, POINT=points, FACE=points if starts is None else len(starts) - 1)
    _check("radii", shape.radii, np.float32, points)
    if starts is not None:
        _check("curve starts", starts, np.int32, len(starts))
        if starts[0] != 0 or starts[-1] != points or (np.diff(starts) < 0).any():
            raise GridrayError("The starts of curves must rise from 0 to the number of points.")
