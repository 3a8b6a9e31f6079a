"""Meshes, laid out as Blender stores them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import GridrayError
from .attribute import Attribute

MOST_CORNERS = 1 << 30


@dataclass(frozen=True, eq=False)
class Faces:
    """A mesh's topology, which a deforming mesh keeps from frame to frame."""

    corner_vertices: NDArray[np.int32]
    starts: NDArray[np.int32]  # each face's first corner, then the number of corners
    vertex_count: int
    has_ngons: bool = field(init=False)

    def __post_init__(self) -> None:
        # The kernels trust these.
        corners, starts = self.corner_vertices, self.starts
        if len(corners) > MOST_CORNERS:
            raise GridrayError(f"It has more than {MOST_CORNERS:,} face corners. Split it up.")
        if len(corners) and np.maximum.reduce(corners.view(np.uint32)) >= self.vertex_count:
            raise GridrayError("A face refers to a vertex that does not exist. Repair the mesh.")
        sizes = starts[1:] - starts[:-1]
        least = int(np.minimum.reduce(sizes)) if len(sizes) else 3
        if starts[0] != 0 or starts[-1] != len(corners) or least < 3:
            raise GridrayError("A face has fewer than three corners. Repair the mesh.")
        is_even = least * len(sizes) == len(corners)
        object.__setattr__(self, "has_ngons", bool((least if is_even else sizes.max()) > 4))

    @property
    def count(self) -> int:
        return len(self.starts) - 1

    @property
    def triangle_count(self) -> int:
        return len(self.corner_vertices) - 2 * self.count


@dataclass(frozen=True, eq=False)
class Mesh:
    positions: NDArray[np.float32]  # (vertices, 3)
    faces: Faces
    smooth: bool = False  # one normal per vertex, computed from the faces
    corner_normals: NDArray[np.float32] | None = None  # (corners, 3); these come before `smooth`
    face_slots: NDArray[np.int32] | None = None  # each face's material slot
    # (triangles, 3) corners. Needed if a face has more than four corners, and used for those only.
    triangulation: NDArray[np.int32] | None = None
    attributes: Mapping[str, Attribute] = field(default_factory=dict)
    name: str = ""  # for messages
    # With `corner_normals`: the faces that stay flat when they are displaced.
    flat_faces: NDArray[np.bool_] | None = None

    @staticmethod
    def from_triangles(positions: ArrayLike, triangles: ArrayLike, smooth: bool = False) -> "Mesh":
        points = np.array(positions, np.float32).reshape(-1, 3)
        corners = np.array(triangles, np.int32).reshape(-1)
        starts = np.arange(0, len(corners) + 1, 3, dtype=np.int32)
        return Mesh(points, Faces(corners, starts, len(points)), smooth)
