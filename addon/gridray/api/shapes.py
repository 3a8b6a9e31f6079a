"""What a caller's scene is made of. Each shape keeps a copy of its arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import GridrayError
from ..scene import HeightField, Implicit, Instances, Mesh
from ..scene.shading.principled import principled
from ..tracer.accel.structure import origin_near
from .arguments import numbers, within

_MOST_BYTES = 8 << 30  # of one Heights on the device


class Material:
    """Blender's Principled BSDF. The colour is linear RGB, and all numbers go from 0 to 1."""

    def __init__(
        self,
        color: ArrayLike = 0.8,
        *,
        metallic: float = 0.0,
        roughness: float = 0.5,
        transmission: float = 0.0,
    ) -> None:
        given = {"metallic": metallic, "roughness": roughness, "transmission": transmission}
        shares: dict[str, Any] = {k: float(within(k, value, 0, 1)[0]) for k, value in given.items()}
        self._lobes = principled(tuple(within("color", color, 0, 1, 3).tolist()), **shares)


def anchor_of(bounds: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return an origin near the bounds, to subtract before coordinates become float32.

    Map coordinates are too large for float32 as they are.
    """
    return origin_near(np.clip(0, bounds[0], bounds[1]))


class Shape:
    def __init__(
        self,
        geometry: Mesh | HeightField | Implicit,
        anchor: NDArray[np.float64],
        bounds: NDArray[np.float64],
        material: Material | None,
    ) -> None:
        if not isinstance(material, Material | None):
            raise GridrayError("`material` must be a Material, such as Material((0.8, 0.2, 0.1)).")
        self._geometry, self._anchor, self._bounds = geometry, anchor, bounds
        self._material = material or Material()

    def _placed(self, origin: NDArray[np.float64]) -> Instances:
        matrix = np.eye(4)
        matrix[:3, 3] = self._anchor - origin
        return Instances.placed(self._geometry, self._material._lobes, matrix)


class Triangles(Shape):
    """A mesh of (n, 3) `vertices` and (m, 3) `triangles`, which index the vertices from 0."""

    def __init__(
        self,
        vertices: ArrayLike,
        triangles: ArrayLike,
        material: Material | None = None,
        *,
        smooth: bool = False,
    ) -> None:
        points = numbers("vertices", vertices, None, 3).astype(float)
        corners = numbers("triangles", triangles, None, 3, whole=True)
        if not (abs(points) < 1e18).all():
            raise GridrayError("`vertices` holds NaN or a number past 1e18. Leave those out.")
        if corners.size and not 0 <= corners.min() <= corners.max() < len(points):
            raise GridrayError(
                f"`triangles` holds {corners.min()} to {corners.max()}, but the vertices are numbered "
                f"0 to {len(points) - 1}."
            )
        bounds = np.array([points.min(0), points.max(0)]) if len(points) else np.zeros((2, 3))
        anchor = anchor_of(bounds)
        super().__init__(
            Mesh.from_triangles(points - anchor, corners, smooth), anchor, bounds, material
        )


class Heights(Shape):
    """`heights` is (rows, columns) with the north row first, and NaN or masked for a hole.

    It is centred on x = y = 0, with north +Y. `spacing` is one distance, or (east, north).
    """

    def __init__(
        self, heights: ArrayLike, spacing: ArrayLike = 1.0, material: Material | None = None
    ) -> None:
        samples = np.array(numbers("heights", heights, None, None), np.float32, order="C")
        east, north = within("spacing", spacing, 1e-9, 1e9, 2).tolist()
        if min(samples.shape) < 2:
            raise GridrayError(f"`heights` needs two rows and two columns, not {samples.shape}.")
        low, high = np.fmin.reduce(samples, axis=None), np.fmax.reduce(samples, axis=None)
        if not -1e18 < low <= high < 1e18:
            raise GridrayError(f"`heights` goes from {low} to {high}. Use NaN for holes only.")
        x, y = (samples.shape[1] - 1) * east / 2, (samples.shape[0] - 1) * north / 2
        bounds = np.array([(-x, -y, low), (x, y, high)], float)
        super().__init__(
            HeightField(samples, (east, north), memory=_MOST_BYTES, name="Heights"),
            np.zeros(3),
            bounds,
            material,
        )
