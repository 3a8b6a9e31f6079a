"""The wires by which a part is seen and picked. They have no faces, so no engine renders them."""

import bpy
import numpy as np
from numpy.typing import NDArray

_MARK = "gridray_outline"  # on the meshes that are ours to overwrite: what they show
_ANGLES = np.linspace(0, 2 * np.pi, 33)


def _ring(radius: float, z: float = 0) -> NDArray[np.float64]:
    return np.column_stack([radius * np.cos(_ANGLES), radius * np.sin(_ANGLES), z + 0 * _ANGLES])


def _lines(shape: str, size: float) -> list[NDArray[np.float64]]:
    """Return a shape's outline as polylines. `size` is a torus's thickness, or the share of a
    capsule's half length that its cap takes."""
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)], float)
    if shape == "BOX":
        rims = [np.column_stack([square, [z] * 5]) for z in (-1, 1)]
        return rims + list(np.stack(rims, axis=1))
    circle, rings = _ring(1)[:, :2], [_ring(1)]
    if shape in ("CYLINDER", "CONE"):
        profile = square if shape == "CYLINDER" else np.array([(-1, -1), (0, 1), (1, -1)], float)
        rings = [_ring(1, -1), *[_ring(1, 1)] * (shape == "CYLINDER")]
    elif shape == "TORUS":
        tubes = [circle * size + (side * (1 - size), 0) for side in (-1, 1)]
        return [
            _ring(1),
            _ring(1 - 2 * size),
            *(np.insert(t, n, 0, axis=1) for t in tubes for n in (0, 1)),
        ]
    elif shape == "CAPSULE":
        halves = circle[:17] * (1, size) + (0, 1 - size), circle[16:] * (1, size) - (0, 1 - size)
        profile, rings = (
            np.vstack([*halves, halves[0][:1]]),
            [_ring(1, 1 - size), _ring(1, size - 1)],
        )
    else:
        profile = circle
    return rings + [np.insert(profile, axis, 0, axis=1) for axis in (0, 1)]


def _wanted(part: bpy.types.Object) -> tuple[str, float]:
    ours, (x, y, z) = part.gridray.part, map(abs, part.scale)
    size = {"TORUS": ours.thickness, "CAPSULE": min(min(x, y) / max(z, 1e-9), 1)}.get(ours.shape, 0)
    return ours.shape, round(size, 2)


def is_outdated(part: bpy.types.Object) -> bool:
    mesh = part.data
    is_ours = (
        part.type == "MESH"
        and _MARK in mesh
        and not (mesh.library or part.library or mesh.is_editmode)
    )
    return bool(is_ours and mesh[_MARK] != str(_wanted(part)))


def draw_outline(part: bpy.types.Object) -> None:
    lines = _lines(*_wanted(part))
    ends = np.cumsum(list(map(len, lines)))
    edges = [(n, n + 1) for n in np.setdiff1d(np.arange(ends[-1]), ends - 1).tolist()]
    if part.data.users > 1:
        part.data = part.data.copy()
    part.data.clear_geometry()
    part.data.from_pydata(np.vstack(lines).tolist(), edges, [])
    part.data[_MARK] = str(_wanted(part))
