"""A simulation that is not baked is right only if all frames before have been played.

Playing them here gives a frame the same picture whichever frames its Blender rendered before.
"""

from collections.abc import Iterator

import bpy


def _has_zone(tree: bpy.types.NodeTree | None) -> bool:
    return bool(tree) and any(
        node.bl_idname == "GeometryNodeSimulationOutput"
        or _has_zone(getattr(node, "node_tree", None))
        for node in getattr(tree, "nodes", ())
    )


def _spans(scene: bpy.types.Scene) -> Iterator[tuple[int, int]]:
    """The first and last frame of each simulation that may need playing."""
    caches = [scene.rigidbody_world.point_cache] if scene.rigidbody_world else []
    for thing in bpy.data.objects:  # an instanced collection's are not among the scene's
        for modifier in thing.modifiers:
            if modifier.type in ("CLOTH", "SOFT_BODY"):
                caches.append(modifier.point_cache)
            elif modifier.type == "DYNAMIC_PAINT" and modifier.canvas_settings:
                caches += [each.point_cache for each in modifier.canvas_settings.canvas_surfaces]
            elif modifier.type == "NODES" and _has_zone(modifier.node_group):
                yield scene.frame_start, scene.frame_end
                if scene.use_custom_simulation_range:
                    yield scene.simulation_frame_start, scene.simulation_frame_end
        caches += [
            system.point_cache
            for system in thing.particle_systems
            if system.settings.type == "EMITTER" or system.use_hair_dynamics
        ]
    for cache in caches:
        if not cache.is_baked:
            yield cache.frame_start, max(cache.frame_end, scene.frame_end)


class RunUp:
    def __init__(self, scene: bpy.types.Scene) -> None:
        self._scene = scene
        spans = list(_spans(scene))
        self._next = self._first = min((first for first, _ in spans), default=0)
        self._last = max((last for _, last in spans), default=-1)

    def go_to(self, frame: int) -> None:
        for earlier in range(self._next, min(frame, self._last + 1)):
            self._scene.frame_set(earlier)
        self._scene.frame_set(frame)
        # Rigid bodies go on only from the frame before, even where later ones were played already.
        self._next = max(self._first, frame + 1)
