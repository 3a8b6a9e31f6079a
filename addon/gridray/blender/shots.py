"""The frames that may share their light with the current one."""

import itertools
import math

import bpy

from .batch import farm


def _cuts(scene: bpy.types.Scene) -> list[int]:
    """The frames at which a marker switches to another camera."""
    markers = sorted(
        (each for each in scene.timeline_markers if each.camera and not each.camera.hide_render),
        key=lambda each: each.frame,
    )
    stretch = scene.render.frame_map_new / scene.render.frame_map_old
    return [
        math.ceil(after.frame * stretch)
        for before, after in itertools.pairwise(markers)
        if after.camera != before.camera
    ]


def shot_around(scene: bpy.types.Scene, frame: int) -> range:
    """Frames by the scene's step, up to the ends of its range and to cuts. Outside that, the frame alone."""
    start, end, step = farm.saved_range(scene)
    if not start <= frame <= end:
        return range(frame, frame + 1)
    cuts = _cuts(scene)
    start = max([start, *(cut for cut in cuts if cut <= frame)])
    stop = min([end + 1, *(cut for cut in cuts if cut > frame)])
    return range(start + (frame - start) % step, stop, step)
