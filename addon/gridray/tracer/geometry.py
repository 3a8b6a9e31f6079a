"""A mesh, or points or hair, on the device: primitives, normals, attributes and grid."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device import Buffer, Device
from ..layout import constant, record, struct
from ..scene import Curves, Discrete, Faces, Mesh, Points
from .checks import check_mesh, check_swept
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
    def __init__(
        self, device: Device, shape: Discrete, faces: DeviceFaces | None, tuner: Tuner
    ) -> None:
        """A mesh needs its `faces`."""
        self._corners: Buffer | None = None
        self._normals: Buffer | None = None
        self._normals_kind = "NORMALS_FLAT"
        if isinstance(shape, Curves | Points):
            self.primitives = _pack_swept(device, shape)
            ends = 0 if isinstance(shape, Points) else int(np.diff(shape.starts).clip(0, 1).sum())
        else:
            assert faces
            self.primitives, ends = self._triangulate(device, shape, faces), 0
        self._face_slots = None if shape.face_slots is None else device.upload(shape.face_slots)
        self.attributes = {
            name: device.upload(each.values) for name, each in shape.attributes.items()
        }

        extent = measure(device, self.primitives)
        self.lost_primitives = self.primitives.count - ends - (extent.count if extent else 0)
        self.grid: Grid | None = None
        self.record: NDArray[Any] = record(
            "Geometry",
            primitives=self.primitives.record, corners=self._corners, normals=self._normals,
            face_slots=self._face_slots, normals_kind=constant(self._normals_kind),
        )  # fmt: skip
        if extent:
            self.grid = build_grid(device, self.primitives, extent, tuner.plan_mesh(extent))
            self.record["grid"] = self.grid.address
            self.record["low"][:, :3] = extent.bounds.low
            self.record["high"][:, :3] = extent.bounds.high

    def _triangulate(self, device: Device, mesh: Mesh, faces: DeviceFaces) -> Primitives:
        check_mesh(mesh)
        vertices, unusable = _pack(device, mesh.positions)
        if mesh.corner_normals is not None or any(
            a.domain == "CORNER" for a in mesh.attributes.values()
        ):
            self._corners = device.empty(mesh.faces.triangle_count, struct("Corners"))
        given = None if mesh.triangulation is None else device.upload(mesh.triangulation)
        triangles = device.empty(mesh.faces.triangle_count, struct("Triangle"))
        device.launch(
            "triangulate", mesh.faces.count,
            vertices=vertices, corner_vertices=faces.corner_vertices, face_starts=faces.starts,
            given=given, unusable=unusable, triangles=triangles, corners=self._corners,
        )  # fmt: skip
        if mesh.corner_normals is not None:
            self._normals, self._normals_kind = (
                _pack(device, mesh.corner_normals)[0],
                "NORMALS_PER_CORNER",
            )
        elif mesh.smooth:
            self._normals, self._normals_kind = (
                _smooth(device, vertices, faces),
                "NORMALS_PER_VERTEX",
            )
        return Primitives("TRIANGLE", vertices, triangles)


def _pack_swept(device: Device, shape: Curves | Points) -> Primitives:
    check_swept(shape)
    count = len(shape.positions)
    positions, radii = device.upload(shape.positions), device.upload(shape.radii)
    starts = device.upload(shape.starts) if isinstance(shape, Curves) else None
    vertices, pieces = device.empty(count, TRIPLE), device.empty(count, struct("SweptSphere"))
    device.launch(
        "pack_swept_spheres", count,
        positions=positions, radii=radii, curve_starts=starts, vertices=vertices, spheres=pieces,
        curve_count=starts and starts.count - 1,
    )  # fmt: skip
    return Primitives("SWEPT_SPHERE", vertices, pieces)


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
