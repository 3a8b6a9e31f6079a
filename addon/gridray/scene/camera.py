"""The camera, and the part of its picture that is rendered."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Region:
    """Pixels, counted from the picture's lower left corner."""

    x: int
    y: int
    width: int
    height: int


@dataclass(frozen=True)
class Panorama:
    """`kernels/film/projection.h` says what a camera's window then means."""

    projection: Literal["SPHERE", "CYLINDER", "CUBE_FACE", "POLYNOMIAL", "EQUISOLID"]
    widest: float = math.pi
    polynomial: tuple[float, ...] = (0, 1, 0, 0, 0)


@dataclass(frozen=True, eq=False)
class Camera:
    matrix: NDArray[np.float64]  # 4 x 4, to the scene; the camera looks along -Z with +Y up
    # The picture's left, right, bottom and top: one unit ahead, or if orthographic in scene units.
    window: tuple[float, float, float, float]
    size: tuple[int, int]  # of the whole picture, in pixels
    orthographic: bool = False
    clip: tuple[float, float] = (0.0, 1e30)
    region: Region | None = None
    aperture: tuple[float, float] = (0.0, 0.0)  # radii; 0 keeps everything in focus
    focus: float = 1.0
    blades: int = 0  # of the aperture; below 3 it is round
    blade_rotation: float = 0.0
    panorama: Panorama | None = None

    @property
    def rendered(self) -> Region:
        return self.region or Region(0, 0, *self.size)

    @staticmethod
    def looking_at(
        position: ArrayLike, target: ArrayLike, size: tuple[int, int], field_of_view: float = 0.69
    ) -> "Camera":
        """A perspective camera with +Z up. The angle spans the picture's width, in radians."""
        matrix = np.eye(4)
        back = np.subtract(position, target, dtype=float)
        right = np.cross((0, 0, 1), back) if back[:2].any() else np.array([1.0, 0, 0])
        for column, axis in enumerate((right, np.cross(back, right), back)):
            matrix[:3, column] = axis / np.linalg.norm(axis)
        matrix[:3, 3] = position
        x = float(np.tan(field_of_view / 2))
        y = x * size[1] / size[0]
        return Camera(matrix, (-x, x, -y, y), size)
