"""Writes a mesh as binary STL, binary PLY, OBJ or 3MF."""

import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..errors import GridrayError
from ..files import whole_file
from ..srgb import to_srgb

Array = NDArray[Any]

_XML, _PACKAGE = (
    '<?xml version="1.0" encoding="UTF-8"?>',
    "http://schemas.openxmlformats.org/package/2006",
)
_PARTS_OF_3MF = {
    "[Content_Types].xml": f'{_XML}<Types xmlns="{_PACKAGE}/content-types">'
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    '<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>'
    "</Types>",
    "_rels/.rels": f'{_XML}<Relationships xmlns="{_PACKAGE}/relationships">'
    '<Relationship Target="/3D/3dmodel.model" Id="rel0" '
    'Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>',
}
_MODEL_OF_3MF = (
    _XML.encode() + b'<model unit="millimeter" '
    b'xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02">'
    b'<resources><object id="1" type="model"><mesh><vertices>',
    b'</triangles></mesh></object></resources><build><item objectid="1"/></build></model>',
)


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


def _write_rows(file: IO[bytes], line: bytes, rows: Array) -> None:
    for part in np.array_split(rows, len(rows) // 65536 + 1):
        file.write(line * len(part) % tuple(part.ravel().tolist()))


def _write_obj(file: BinaryIO, positions: Array, triangles: Array, colours: Array) -> None:
    _write_rows(file, b"v %.9g %.9g %.9g %.4g %.4g %.4g\n", np.hstack([positions, colours]))
    _write_rows(file, b"f %d %d %d\n", triangles + 1)


def _write_3mf(file: BinaryIO, positions: Array, triangles: Array, _: Array) -> None:
    """The model's units are taken for millimetres."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in _PARTS_OF_3MF.items():
            archive.writestr(name, text)
        with archive.open("3D/3dmodel.model", "w") as model:
            model.write(_MODEL_OF_3MF[0])
            _write_rows(model, b'<vertex x="%.9g" y="%.9g" z="%.9g"/>', positions)
            model.write(b"</vertices><triangles>")
            _write_rows(model, b'<triangle v1="%d" v2="%d" v3="%d"/>', triangles)
            model.write(_MODEL_OF_3MF[1])


_WRITERS: dict[str, Callable[[BinaryIO, Array, Array, Array], None]] = {
    ".stl": _write_stl,
    ".ply": _write_ply,
    ".obj": _write_obj,
    ".3mf": _write_3mf,
}


def check_mesh_path(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise GridrayError(f'"{path}" has no ending of a mesh. End it with {", ".join(_WRITERS)}.')


def write_mesh(path: Path, positions: Array, triangles: Array, colours: Array) -> None:
    """Write a mesh atomically. The colours are linear; PLY and OBJ get them as sRGB, and STL and 3MF
    have none."""
    check_mesh_path(path)
    with whole_file(path) as draft, draft.open("wb") as file:
        _WRITERS[path.suffix.lower()](file, positions, triangles, to_srgb(colours))
