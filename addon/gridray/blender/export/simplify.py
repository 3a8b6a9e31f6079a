"""The settings that Cycles adds to Simplify: culling, and the limits on images."""

import math

import bpy
import numpy as np
from numpy.typing import NDArray

from ...scene.culling import Culling
from ...scene.image import TextureLimit


def texture_limit_of(depsgraph: bpy.types.Depsgraph) -> TextureLimit | None:
    scene, suffix = depsgraph.scene_eval, "_render" * (depsgraph.mode == "RENDER")
    if not (scene.render.use_simplify and hasattr(scene, "cycles")):
        return None
    side = getattr(scene.cycles, f"texture_limit{suffix}")
    scale = getattr(scene.cycles, f"texture_resolution{suffix}", 1.0)
    limit = TextureLimit(math.inf if side == "OFF" else int(side), scale)
    return None if limit == TextureLimit() else limit


class CullingRules:
    """The tests that a scene has switched on. Each object chooses whether they apply to it."""

    def __init__(self, scene: bpy.types.Scene) -> None:
        self._margin: float | None = None
        self._distance: float | None = None
        if (
            scene.render.use_simplify
            and hasattr(scene, "cycles")
            and not scene.render.use_multiview
        ):
            cycles = scene.cycles
            if cycles.use_camera_cull:
                self._margin = cycles.camera_cull_margin
            if cycles.use_distance_cull:
                self._distance = cycles.distance_cull_margin or None

    def of(self, thing: bpy.types.Object, within: NDArray[np.float32] | None) -> Culling | None:
        """Return an object's culling tests, if it has any.

        `within` is the shape's place in its object, stored as `Instances` stores matrices.
        """
        margin = self._margin if self._margin is not None and thing.cycles.use_camera_cull else None
        distance = self._distance if self._distance and thing.cycles.use_distance_cull else None
        if margin is None and distance is None:
            return None
        corners = np.array(thing.bound_box, float)
        if within is not None:
            corners = (corners - within[0, 3, :3]) @ np.linalg.pinv(within[0, :3, :3])
        return Culling(corners, margin, distance)
