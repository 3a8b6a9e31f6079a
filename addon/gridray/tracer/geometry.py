"""A mesh on the device: its triangles, normals and grid."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device import Buffer, Device
from ..device.layout import constant, record, struct
from ..errors import GridrayError
from ..scene import Faces, Mesh
from .grid import Grid, Primitives, build_grid, measure
from .tuning import Tuner

TRIPLE = np.dtype([("xyzw", "f4", 4)])


class DeviceFaces:
    """A topology on the device, kept for as long as a mesh with that topology deforms."""

    def __init__(self, device: Device, faces: Faces) -> None:
        self._device, self._faces = device, faces
        self.corner_vertices = device.upload(faces.corner_vertices)
        self.starts = device.upload(faces.starts)

    @cached_property
    def wedges(self) -> tuple[Buffer, Buffer]:
        """Where each vertex's wedges start, and the wedges."""
        device, count = self._device, self.corner_vertices.count
        numbers = device.upload(np.arange(count, dtype=np.uint64))
        starts, corners = device.group_by_key(
            self.corner_vertices, numbers, self._faces.vertex_count
        )
        del numbers
        wedges = device.empty(count, struct("Wedge"))
        device.launch(
            "list_wedges", count,
            corner_vertices=self.corner_vertices, face_starts=self.starts, corners=corners,
            wedges=wedges, face_count=self._faces.count,
        )  # fmt: skip
        return starts, wedges


class Geometry:
    def __init__(self, device: Device, mesh: Mesh, faces: DeviceFaces, tuner: Tuner) -> None:
        _check(mesh)
        vertices, unusable = _pack(device, mesh.positions)
        self._corners = None
        if mesh.corner_normals is not None:
            self._corners = device.empty(mesh.faces.triangle_count, struct("Corners"))
        given = None if mesh.triangulation is None else device.upload(mesh.triangulation)
        triangles = device.empty(mesh.faces.triangle_count, struct("Triangle"))
        device.launch(
            "triangulate", mesh.faces.count,
            vertices=vertices, corner_vertices=faces.corner_vertices, face_starts=faces.starts,
            given=given, unusable=unusable, triangles=triangles, corners=self._corners,
        )  # fmt: skip
        self.primitives = Primitives(vertices, triangles)
        self._face_slots = None if mesh.face_slots is None else device.upload(mesh.face_slots)

        self._normals, normals_kind = None, "NORMALS_FLAT"
        if mesh.corner_normals is not None:
            self._normals, normals_kind = (
                _pack(device, mesh.corner_normals)[0],
                "NORMALS_PER_CORNER",
            )
        elif mesh.smooth:
            self._normals, normals_kind = _smooth(device, vertices, faces), "NORMALS_PER_VERTEX"

        extent = measure(device, self.primitives)
        self.lost_triangles = triangles.count - (extent.count if extent else 0)
        self.grid: Grid | None = None
        self.record: NDArray[Any] = record(
            "Geometry",
            primitives=self.primitives.record, corners=self._corners, normals=self._normals,
            face_slots=self._face_slots, normals_kind=constant(normals_kind),
        )  # fmt: skip
        if extent:
            self.grid = build_grid(device, self.primitives, extent, tuner.plan_mesh(extent))
            self.record["grid"] = self.grid.address
            self.record["low"][:, :3], self.record["high"][:, :3] = (
                extent.bounds.low,
                extent.bounds.high,
            )


def _check(mesh: Mesh) -> None:
    """The kernels trust these sizes and indices."""
    corner_count, given = len(mesh.faces.corner_vertices), mesh.triangulation
    for name, array, dtype, shape in (
        ("positions", mesh.positions, np.float32, (mesh.faces.vertex_count, 3)),
        ("corner_normals", mesh.corner_normals, np.float32, (corner_count, 3)),
        ("face_slots", mesh.face_slots, np.int32, (mesh.faces.count,)),
        ("triangulation", given, np.int32, (mesh.faces.triangle_count, 3)),
    ):
        if array is not None and (array.dtype != dtype or array.shape != shape):
            raise GridrayError(f"A mesh's {name} must be {np.dtype(dtype)} of shape {shape}.")
    if mesh.faces.has_ngons and (
        given is None or not 0 <= given.min() <= given.max() < corner_count
    ):
        raise GridrayError(
            "A mesh with faces of more than four corners needs a valid triangulation."
        )


def _pack(device: Device, points: NDArray[np.float32]) -> tuple[Buffer, Buffer]:
    """Aligned copies of the points, and a flag that is set if any is not usable."""
    given, packed = device.upload(points), device.empty(len(points), TRIPLE)
    unusable = device.zeros(1, np.int32)
    device.launch(
        "pack_vertices", packed.count, positions=given, vertices=packed, unusable=unusable
    )
    return packed, unusable


def _smooth(device: Device, vertices: Buffer, faces: DeviceFaces) -> Buffer:
    starts, wedges = faces.wedges
    of_faces, normals = (
        device.empty(faces.starts.count - 1, TRIPLE),
        device.empty(vertices.count, TRIPLE),
    )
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
