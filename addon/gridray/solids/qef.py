"""Quadratic error functions (Garland and Heckbert 1997): sums of squared distances to planes, a QEF
in each column.

The rows are the matrix's xx, yy, zz, xy, yz and zx, the vector, the constant, the sum of the planes'
points, and their number.
"""

import numpy as np

from .solid import Floats, Indices

_PULL = 1e-3  # toward the mean of the points, which settles what the planes leave open


def from_planes(points: Floats, normals: Floats) -> Floats:
    (x, y, z), offset = normals.T, (points * normals).sum(axis=1)
    matrix = [x * x, y * y, z * z, x * y, y * z, z * x]
    return np.array(
        [*matrix, x * offset, y * offset, z * offset, offset**2, *points.T, np.ones(len(x))]
    )


def summed(qefs: Floats, groups: Indices, count: int) -> Floats:
    return np.array([np.bincount(groups, row, count) for row in qefs])


def _times(matrix: Floats, vector: Floats) -> Floats:
    (xx, yy, zz, xy, yz, zx), (x, y, z) = matrix, vector
    return np.array([xx * x + xy * y + zx * z, xy * x + yy * y + yz * z, zx * x + yz * y + zz * z])


def minimisers(qefs: Floats) -> Floats:
    matrix, vector, count = qefs[:6], qefs[6:9], qefs[13]
    (xx, yy, zz), (xy, yz, zx) = matrix[:3] + _PULL * count, matrix[3:]
    inverse = np.array([
        yy * zz - yz * yz, xx * zz - zx * zx, xx * yy - xy * xy,
        zx * yz - xy * zz, xy * zx - xx * yz, xy * yz - zx * yy,
    ])  # fmt: skip
    inverse /= xx * inverse[0] + xy * inverse[3] + zx * inverse[5]
    points = qefs[10:13] / count
    for _ in range(2):
        points = points + _times(inverse, vector - _times(matrix, points))
    return np.ascontiguousarray(points.T)


def errors_at(qefs: Floats, points: Floats) -> Floats:
    """Return each QEF's root mean square distance at its point."""
    at = points.T
    total = ((_times(qefs[:6], at) - 2 * qefs[6:9]) * at).sum(axis=0) + qefs[9]
    errors: Floats = np.sqrt(np.maximum(total, 0) / qefs[13])
    return errors
