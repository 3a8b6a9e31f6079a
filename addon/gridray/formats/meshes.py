"""Writes a mesh as binary STL, binary PLY or OBJ."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..errors import GridrayError
from ..files import whole_file
from ..srgb import to_srgb

Array = NDArray[Any]


def _write_stl(file: BinaryIO, positions: Array, triangles: Array, _: Array) -> None:
    corners = positions[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    rows = np.zeros(len(triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("", "<u2")])
    rows["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
    rows["corners"] = corners
    file.write(b"Gridray".ljust(80) + len(rows).to_bytes(4, "little") + rows.tobytes())


def _write_ply(file: BinaryIO, positions: Array, triangles: Array, colours: Array) -> None:
    vertices = np.zeros(len(positions), [("position", "<f4", 3), ("colour", "u1", 3)])
    vertices["position"], vertices["colour"] = positions, np.rint(colours * 255)
    faces = np.zeros(len(triangles), [("count", "u1"), ("corners", "<i4", 3)])
    faces["count"], faces["corners"] = 3, triangles
    lines = [
        "ply", "format binary_little_endian 1.0", f"element vertex {len(vertices)}",
        *(f"property float {axis}" for axis in "xyz"),
        *(f"property uchar {channel}" for channel in ("red", "green", "blue")),
        f"element face {len(faces)}", "property list uchar int vertex_indices", "end_header\n",
    ]  # fmt: skip
    file.write("\n".join(lines).encode() + vertices.tobytes() + faces.tobytes())


def _write_obj(file: BinaryIO, positions: Array, triangles: Array, colours: Array) -> None:
    for line, rows in (
        (b"v %.9g %.9g %.9g %.4g %.4g %.4g\n", np.hstack([positions, colours])),
        (b"f %d %d %d\n", triangles + 1),
    ):
        for part in np.array_split(rows, len(rows) // 65536 + 1):
            file.write(line * len(part) % tuple(part.ravel().tolist()))


_WRITERS: dict[str, Callable[[BinaryIO, Array, Array, Array], None]] = {
    ".stl": _write_stl,
    ".ply": _write_ply,
    ".obj": _write_obj,
}


def check_mesh_path(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise GridrayError(f'"{path}" has no ending of a mesh. End it with {", ".join(_WRITERS)}.')


def write_mesh(path: Path, positions: Array, triangles: Array, colours: Array) -> None:
    """Write a mesh atomically. The colours are linear; PLY and OBJ get them as sRGB, and STL has
    none."""
    check_mesh_path(path)
    with whole_file(path) as draft, draft.open("wb") as file:
        _WRITERS[path.suffix.lower()](file, positions, triangles, to_srgb(colours))
