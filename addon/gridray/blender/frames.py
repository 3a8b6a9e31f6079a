"""Exports a view layer during a final render, at its frame or at another."""

import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial

import bpy

from ..scene import Scene, Settings
from .batch import overrides
from .export import Exporter
from .export.cameras.final import export_render_camera, export_render_cameras
from .export.motion import Span, go_to, returning, with_motion
from .export.objects import Source
from .settings.resolving import final_settings


@dataclass
class Frames:
    engine: bpy.types.RenderEngine
    depsgraph: bpy.types.Depsgraph
    exporter: Exporter
    follows_last: bool  # the exporter can learn of all that has changed since its last export

    def __post_init__(self) -> None:
        self.current: int = self.depsgraph.scene_eval.frame_current
        self._seconds = 0.0

    def take_seconds(self) -> float:
        """The time spent on exports since the last call."""
        seconds, self._seconds = self._seconds, 0.0
        return seconds

    def export(
        self, number: int, checkpoint: Callable[[], None]
    ) -> tuple[dict[str, Scene], Settings]:
        """Return a frame's scene for each view that has pixels, and its settings."""
        began, scene = time.perf_counter(), self.depsgraph.scene_eval
        leaves = number != self.current or Span.of(scene, self.depsgraph.view_layer_eval)
        with returning(self.engine, scene) if leaves else nullcontext():
            if number != self.current:
                self.engine.frame_set(number, scene.frame_subframe)
            exported = self._export_here(checkpoint)
        self._seconds += time.perf_counter() - began
        return exported

    def _export_here(self, checkpoint: Callable[[], None]) -> tuple[dict[str, Scene], Settings]:
        engine, depsgraph, warn = self.engine, self.depsgraph, self.exporter.warn
        scene, layer = depsgraph.scene_eval, depsgraph.view_layer_eval
        settings, span = (
            final_settings(scene, layer, overrides.in_force(scene)),
            Span.of(scene, layer),
        )
        is_shifted = bool(span and span.is_shifted)

        def add_motion(exported: Scene, sources: list[Source]) -> Scene:
            assert span
            now = partial(export_render_camera, engine, scene, warn)
            return with_motion(exported, sources, span, engine, depsgraph, now, warn, checkpoint)

        if span and is_shifted:
            go_to(engine, span.middle)
        cameras = export_render_cameras(engine, scene, layer, warn)
        follows_last, self.follows_last = self.follows_last and not is_shifted, False
        exported = self.exporter.export(
            depsgraph, next(iter(cameras.values())), "UV" in settings.passes, follows_last, checkpoint,
            add_motion=add_motion if span else None, with_ids=settings.use_temporal_denoising,
        )  # fmt: skip
        self.follows_last = not is_shifted
        return {
            view: replace(exported, camera=camera)
            for view, camera in cameras.items()
            if camera.rendered.width and camera.rendered.height
        }, settings
