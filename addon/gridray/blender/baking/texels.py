"""The rays that look at each texel's place on a mesh."""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ..export.arrays import read

_INSET = 1e-3  # toward a triangle's middle, since a ray at its very edge could miss it
_MARGIN = 3  # texels
_LEAST_COSINE = 0.2  # between the normal and the way to the camera


@dataclass(frozen=True)
class Texels:
    """Those that lie on the object."""

    is_used: NDArray[np.bool_]  # (height, width)
    triangles: NDArray[np.int32]
    weights: NDArray[np.float32]  # of the three corners
    slopes: NDArray[np.float32]  # (count, 2, 3): how those change to the next texel, across and up

    @staticmethod
    def of(result: bpy.types.RenderResult, size: tuple[int, int]) -> "Texels":
        def values(name: str) -> NDArray[np.float32]:
            found = result.layers[0].passes[name]
            made = np.empty((*size[::-1], found.channels), np.float32)
            found.rect.foreach_get(made.reshape(-1))
            return made

        places = values("BakePrimitive")
        triangles, uv = (
            (places[..., 1], places[..., 2:])
            if places.shape[2] == 4
            else (places[..., 2], places[..., :2])
        )
        is_used = triangles.view(np.int32) >= 0
        uv, steps = (
            uv[is_used],
            values("BakeDifferential")[is_used].reshape(-1, 2, 2).swapaxes(1, 2),
        )
        weights = np.column_stack([uv, 1 - uv.sum(axis=1)]).clip(0) + np.float32(_INSET)
        weights /= weights.sum(axis=1, keepdims=True)
        slopes = np.dstack([steps, -steps.sum(axis=2)])
        return Texels(is_used, triangles.view(np.int32)[is_used], weights, np.nan_to_num(slopes))


def unit(vectors: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-30))


def rays_at(
    texels: Texels, thing: bpy.types.Object, share: float, eye: NDArray[Any] | None
) -> NDArray[np.float64]:
    """Return `Scene.first_rays`. They start this `share` of the object's size above its surface, and
    look straight down, or as from the `eye`."""
    mesh, matrix = thing.to_mesh(), np.array(thing.matrix_world)
    try:
        corners = read(mesh.loop_triangles, "loops", np.int32, 3)[texels.triangles]
        vertices = read(mesh.loops, "vertex_index", np.int32)
        positions = read(mesh.vertices, "co", np.float32, 3) @ matrix[:3, :3].T + matrix[:3, 3]
        normals = read(mesh.corner_normals, "vector", np.float32, 3) @ np.linalg.pinv(
            matrix[:3, :3]
        )
    finally:
        thing.to_mesh_clear()
    points, weights = positions[vertices[corners]], texels.weights[:, None]
    places, up = (weights @ points)[:, 0], unit((weights @ normals[corners])[:, 0])
    if eye is not None:
        toward = unit(eye - places)
        cosine = (toward * up).sum(axis=1, keepdims=True)
        toward = unit(toward + up * (_LEAST_COSINE - cosine).clip(0))
        up = unit(toward + (up - toward) * (-cosine).clip(0))  # the far side is seen from above
    # A texel that reaches over its triangle's edge is shrunk until it fits.
    fit = (2 * texels.weights / abs(texels.slopes).sum(axis=1).clip(1e-20)).min(axis=1).clip(0, 1)
    rays = np.zeros((*texels.is_used.shape, 4, 3))
    rays[texels.is_used, 0] = places + up * share * np.linalg.norm(np.ptp(positions, axis=0))
    rays[texels.is_used, 1] = -up
    rays[texels.is_used, 2:] = texels.slopes @ points * fit[:, None, None]
    return rays


def with_margin(rays: NDArray[np.float64], is_used: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Give the empty texels around each island its nearest rays, so that no black bleeds into it."""
    sources = np.where(is_used, np.arange(is_used.size).reshape(is_used.shape), -1)
    for _ in range(_MARGIN):
        around = np.pad(sources, 1, constant_values=-1)
        for beside in (around[1:-1, :-2], around[1:-1, 2:], around[:-2, 1:-1], around[2:, 1:-1]):
            sources = np.where(sources < 0, beside, sources)
    is_new = (sources >= 0) & ~is_used
    rays[is_new] = rays.reshape(-1, *rays.shape[2:])[sources[is_new]]
    return rays
