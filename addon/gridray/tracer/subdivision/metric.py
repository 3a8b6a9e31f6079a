"""The length of a stretch of surface, counted in micropolygons."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...scene import Camera
from .topology import Floats

Doubles = NDArray[np.float64]


@dataclass(frozen=True)
class Metric:
    edge_length: float  # of a micropolygon: in pixels, or without a camera in the mesh's units
    camera: Camera | None
    to_camera: Doubles  # 4 x 4, from the mesh's space
    offscreen_scale: float

    def segments(self, starts: Floats, ends: Floats) -> Doubles:
        steps, middles = (ends - starts).astype(float), (starts + ends) / 2
        if not self.camera:
            return np.asarray(np.linalg.norm(steps, axis=1) / self.edge_length)
        linear, shift = self.to_camera[:3, :3].T, self.to_camera[:3, 3]
        pixels = self._pixel_sizes(self.camera, middles @ linear + shift).clip(1e-30)
        return np.asarray(np.linalg.norm(steps @ linear, axis=1) / (pixels * self.edge_length))

    def _pixel_sizes(self, camera: Camera, points: Doubles) -> Doubles:
        """Return a pixel's size at points in the camera's space. Outside the picture it grows with
        the distance from the view's frustum."""
        left, right, bottom, top = camera.window
        pixel = min(abs(right - left) / camera.size[0], abs(top - bottom) / camera.size[1])
        growth = self.offscreen_scale - 1
        if camera.orthographic:
            nearest = points.clip((left, bottom, -np.inf), (right, top, 0))
            outside = np.linalg.norm(points - nearest, axis=1) / np.hypot(right, top) * 2**0.5
            return np.asarray(pixel * (1 + growth * outside))
        distances = np.linalg.norm(points, axis=1)
        if camera.panorama:
            return np.asarray(pixel * distances)
        normals = np.array([(-1, 0, -left), (1, 0, right), (0, -1, -bottom), (0, 1, top)])
        beside = (points @ normals.T / np.linalg.norm(normals, axis=1)).max(axis=1).clip(0)
        outside = np.where(points[:, 2] > 0, distances, beside)
        return np.asarray(pixel * (distances + growth * outside))
