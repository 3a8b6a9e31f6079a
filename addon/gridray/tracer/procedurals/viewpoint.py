"""How fine a thing must be to look exact from the camera."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...scene import Camera, Instances

Floats = NDArray[np.float64]

_MOST_PLACES = 32
# What is out of the picture still casts shadows and shows in mirrors. It may be coarser by this
# share of its distance from the picture's edge, and of its distance from the camera.
_PER_OUTSIDE, _PER_DISTANCE = 1 / 128, 1 / 512


@dataclass(frozen=True)
class Viewpoint:
    """The camera, as seen from a shape's instances."""

    camera: Camera
    to_camera: Floats  # (instances, 4, 4), from the shape's space; only those that look largest

    @staticmethod
    def of(camera: Camera, groups: Sequence[Instances]) -> "Viewpoint":
        axes = camera.matrix[:3, :3] / np.linalg.norm(camera.matrix[:3, :3], axis=0)
        view = np.eye(4)
        view[:3, :3], view[:3, 3] = axes.T, -axes.T @ camera.matrix[:3, 3]
        placed = np.concatenate([group.matrices for group in groups]).transpose(0, 2, 1)
        matrices = view @ np.nan_to_num(placed.astype(float), posinf=0, neginf=0)
        sizes = np.linalg.norm(matrices[:, :3, :3], axis=1).max(axis=1)
        distances = 1 if camera.orthographic else np.linalg.norm(matrices[:, :3, 3], axis=1)
        nearest = np.argsort(distances / (sizes + 1e-30))[:_MOST_PLACES]
        return Viewpoint(camera, matrices[nearest])

    def pixels_across(self, edge: Sequence[float], centres: Floats, halves: Floats) -> Floats:
        """For each box: the most pixels that a step of `edge` along x, y or z covers within it."""
        left, right, bottom, top = self.camera.window
        pixel = min((right - left) / self.camera.size[0], (top - bottom) / self.camera.size[1])
        linear = self.to_camera[:, :3, :3].transpose(0, 2, 1)
        middle, half = centres @ linear + self.to_camera[:, None, :3, 3], halves @ abs(linear)
        distance = np.linalg.norm(np.maximum(abs(middle) - half, 0), axis=2)

        region, (width, height) = self.camera.rendered, self.camera.size
        xs = left + (right - left) * np.array([region.x, region.x + region.width]) / width
        ys = bottom + (top - bottom) * np.array([region.y, region.y + region.height]) / height
        normals = np.array([(-1.0, 0, 0), (1, 0, 0), (0, -1, 0), (0, 1, 0)])
        offsets = np.array([xs[0], -xs[1], ys[0], -ys[1]])
        if not self.camera.orthographic:
            normals[:, 2], offsets = -offsets, 0 * offsets
            normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        beyond = middle @ normals.T + offsets - halves @ abs(linear @ normals.T)
        outside = beyond.max(axis=2).clip(0) * (0 if self.camera.panorama else _PER_OUTSIDE)
        if self.camera.orthographic:
            footprint = pixel + outside
        else:
            footprint = pixel * distance + np.minimum(outside, distance * _PER_DISTANCE)
        step = (np.linalg.norm(linear, axis=2) * edge).max(axis=1, keepdims=True)
        return np.asarray((step / np.maximum(footprint, 1e-30)).max(axis=0))
