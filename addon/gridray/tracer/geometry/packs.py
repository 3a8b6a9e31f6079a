"""Meshes, curves and points on the device: primitives, normals and attributes.

Shapes of one kind go there as one pack, so that a thousand take as many launches as one. Vertices,
corners and faces are numbered through the pack, and primitives within each shape.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...layout import constant, record, struct
from ...scene import Curves, Discrete, Mesh, Points
from ..grids.build import Grids
from ..grids.measure import measure, primitives_record
from ..grids.resolution import Floats
from .checks import check_mesh, check_swept
from .topology import Topology, firsts_of, joined

TRIPLE = np.dtype([("xyzw", "f4", 4)])


@dataclass(eq=False)
class Pack:
    device: Device
    primitives: NDArray[Any]
    indices: Buffer
    firsts: dict[str, NDArray[np.int32]]  # each shape's first PRIMITIVE, POINT, CORNER and FACE
    members: dict[str, Any]  # of Geometry, which all shapes share
    kept: list[Buffer]

    @cached_property
    def host_indices(self) -> NDArray[Any]:
        return self.device.download(self.indices)


@dataclass(eq=False, slots=True)
class Geometry:
    """One shape of a pack."""

    pack: Pack
    number: int
    record: NDArray[Any]  # of shape ()
    extent: Floats  # a row of Extents
    attributes: dict[str, int]  # the address that each would have if it ran through the pack
    lost_primitives: int
    grids: Grids | None = None  # holds this shape's root grid, unless it is only ever merged

    def first(self, item: str, after: int = 0) -> int:
        return int(self.pack.firsts[item][self.number + after])


def kind_of(shape: Discrete) -> str:
    """Return a shape's kind. Shapes of one kind can share a pack."""
    if not isinstance(shape, Mesh):
        return type(shape).__name__
    if shape.corner_normals is not None:
        return "NORMALS_PER_CORNER"
    return "NORMALS_PER_VERTEX" if shape.smooth else "NORMALS_FLAT"


def size_of(shape: Discrete) -> int:
    """Return a shape's number of primitives."""
    return shape.faces.triangle_count if isinstance(shape, Mesh) else len(shape.positions)


def pack_meshes(device: Device, meshes: Sequence[Mesh], faces: Topology) -> list[Geometry]:
    for mesh in meshes:
        check_mesh(mesh)
    kind, triangle_count = kind_of(meshes[0]), int(faces.first_triangles[-1])
    vertices, unusable = _aligned(device, joined([mesh.positions for mesh in meshes]))
    corners = given = normals = None
    domains = {each.domain for mesh in meshes for each in mesh.attributes.values()}
    if kind == "NORMALS_PER_CORNER" or "CORNER" in domains:
        corners = device.empty(triangle_count, struct("Corners"))
    if any(mesh.triangulation is not None for mesh in meshes):
        parts = [_or_zeros(mesh.triangulation, size_of(mesh), 3) for mesh in meshes]
        given = device.upload(joined(parts, faces.first_corners))
    triangles = device.empty(triangle_count, struct("Triangle"))
    device.launch(
        "triangulate", faces.face_count,
        vertices=vertices, corner_vertices=faces.corner_vertices, face_starts=faces.starts,
        given=given, unusable=unusable, triangles=triangles, corners=corners,
    )  # fmt: skip
    if kind == "NORMALS_PER_CORNER":
        stored = [mesh.corner_normals for mesh in meshes if mesh.corner_normals is not None]
        normals = _aligned(device, joined(stored))[0]
    elif kind == "NORMALS_PER_VERTEX":
        normals = _smooth(device, vertices, faces)
    firsts = {
        "PRIMITIVE": faces.first_triangles, "POINT": faces.first_vertices,
        "CORNER": faces.first_corners, "FACE": faces.first_faces,
    }  # fmt: skip
    pack = Pack(
        device, primitives_record("TRIANGLE", vertices, indices=triangles), triangles, firsts,
        {"corners": corners, "normals": normals, "normals_kind": constant(kind)}, [vertices],
    )  # fmt: skip
    return _unpack(pack, meshes, [0] * len(meshes))


def pack_swept(device: Device, shapes: Sequence[Curves | Points]) -> list[Geometry]:
    for shape in shapes:
        check_swept(shape)
    first_faces = first_points = firsts_of([len(shape.positions) for shape in shapes])
    count, starts, ends = int(first_points[-1]), None, [0] * len(shapes)
    if curves := [shape for shape in shapes if isinstance(shape, Curves)]:
        first_faces = firsts_of([len(each.starts) - 1 for each in curves])
        curve_starts = [*(each.starts[:-1] for each in curves[:-1]), curves[-1].starts]
        starts = device.upload(joined(curve_starts, first_points))
        ends = [np.count_nonzero(np.diff(each.starts)) for each in curves]  # which start no piece
    positions = device.upload(joined([shape.positions for shape in shapes]))
    radii = device.upload(joined([shape.radii for shape in shapes]))
    vertices, spheres = device.empty(count, TRIPLE), device.empty(count, struct("SweptSphere"))
    device.launch(
        "pack_swept_spheres", count,
        positions=positions, radii=radii, curve_starts=starts, vertices=vertices, spheres=spheres,
        curve_count=first_faces[-1],
    )  # fmt: skip
    firsts = {"PRIMITIVE": first_points, "POINT": first_points, "FACE": first_faces}
    primitives = primitives_record("SWEPT_SPHERE", vertices, indices=spheres)
    return _unpack(Pack(device, primitives, spheres, firsts, {}, [vertices]), shapes, ends)


def _unpack(pack: Pack, shapes: Sequence[Discrete], unused: Sequence[int]) -> list[Geometry]:
    device, firsts = pack.device, pack.firsts["PRIMITIVE"].astype(np.int64)
    if any(shape.face_slots is not None for shape in shapes):
        counts = np.diff(pack.firsts["FACE"]).tolist()
        slots = [_or_zeros(shape.face_slots, n) for shape, n in zip(shapes, counts, strict=True)]
        pack.members["face_slots"] = device.upload(joined(slots))
    extents = measure(device, pack.primitives, np.diff(firsts))
    records = record("Geometry", primitives=pack.primitives, **pack.members).repeat(len(shapes))
    records["low"][:, :3], records["high"][:, :3] = extents.bounds.low, extents.bounds.high
    shifts = firsts[:-1].astype(np.uint64)
    records["primitives"]["indices"] += shifts * np.uint64(pack.indices.dtype.itemsize)
    if pack.members.get("corners"):
        records["corners"] += shifts * np.uint64(struct("Corners").itemsize)
    lost = (extents.listed - extents.count - unused).astype(int).tolist()
    return [
        Geometry(pack, number, records[number, ...], extents.rows[number], attributes, lost[number])
        for number, attributes in enumerate(_upload_attributes(pack, shapes))
    ]


def _upload_attributes(pack: Pack, shapes: Sequence[Discrete]) -> list[dict[str, int]]:
    arrays = [each.values.reshape(-1) for shape in shapes for each in shape.attributes.values()]
    if len(shapes) > 1 and arrays:
        pack.kept.append(whole := pack.device.upload(joined(arrays)))
        places = (whole.address + 4 * np.cumsum([0, *map(len, arrays)])).tolist()
    else:
        pack.kept += (buffers := [pack.device.upload(each) for each in arrays])
        places = [buffer.address for buffer in buffers]
    addresses = iter(places)
    return [
        {
            name: next(addresses) - 4 * each.values.shape[1] * int(pack.firsts[each.domain][number])
            for name, each in shape.attributes.items()
        }
        for number, shape in enumerate(shapes)
    ]


def _or_zeros(array: NDArray[np.int32] | None, *shape: int) -> NDArray[np.int32]:
    return np.zeros(shape, np.int32) if array is None else array


def _aligned(device: Device, points: NDArray[np.float32]) -> tuple[Buffer, Buffer]:
    """Aligned copies of the points, and a flag that is set if any is not usable."""
    given, packed = device.upload(points), device.empty(len(points), TRIPLE)
    unusable = device.zeros(1, np.int32)
    device.launch(
        "pack_vertices", packed.count, positions=given, vertices=packed, unusable=unusable
    )
    return packed, unusable


def _smooth(device: Device, vertices: Buffer, faces: Topology) -> Buffer:
    starts, wedges = faces.wedges
    of_faces, normals = device.empty(faces.face_count, TRIPLE), device.empty(vertices.count, TRIPLE)
    device.launch(
        "face_normals", of_faces.count,
        vertices=vertices, corner_vertices=faces.corner_vertices, face_starts=faces.starts,
        normals=of_faces,
    )  # fmt: skip
    device.launch(
        "vertex_normals", vertices.count,
        vertices=vertices, face_normals=of_faces, wedge_starts=starts, wedges=wedges, normals=normals,
    )  # fmt: skip
    return normals
