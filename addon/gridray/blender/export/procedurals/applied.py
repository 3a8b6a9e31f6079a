"""Apply Transform and Set Origin move a mesh's vertices. What a stand-in stands for must follow."""

import bpy
import numpy as np
from numpy.typing import NDArray

from ..arrays import read

REST = "gridray_rest"  # an attribute of a stand-in: where each vertex is on the real surface

_MOST_POINTS = 2000


def applied_transform(mesh: bpy.types.Mesh) -> NDArray[np.float64] | None:
    """The 4 x 4 matrix that has moved the vertices, or None if they were edited in another way."""
    matrix, attribute = np.eye(4), mesh.attributes.get(REST)
    if not attribute or (attribute.domain, attribute.data_type) != ("POINT", "FLOAT_VECTOR"):
        return matrix
    rest = read(attribute.data, "vector", np.float32, 3)
    positions = (
        read(mesh.attributes["position"].data, "vector", np.float32, 3) if len(rest) else rest
    )
    if np.array_equal(rest, positions):
        return matrix
    if not np.isfinite([rest, positions]).all():
        return None
    some = slice(None, None, len(rest) // _MOST_POINTS + 1)
    centre, moves = rest[some].mean(axis=0, dtype=float), positions[some].astype(float) - rest[some]
    # A flat stand-in says nothing of the axis across it, so that axis is left unchanged.
    matrix[:3, :3] += np.linalg.lstsq(rest[some] - centre, moves - moves.mean(axis=0), 1e-6)[0].T
    matrix[:3, 3] = centre + moves.mean(axis=0) - matrix[:3, :3] @ centre
    error = abs(rest @ matrix[:3, :3].T + matrix[:3, 3] - positions).max()
    return matrix if error <= 1e-4 * abs(positions).max() else None
