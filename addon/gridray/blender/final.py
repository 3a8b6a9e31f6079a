"""A final render of one view layer: F12, an animation's frame, or a batch job's."""

import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import bpy

from ..scene import Camera, Scene, Settings
from . import other_scenes, warnings
from . import session as sessions
from .batch import overrides
from .export import Exporter
from .export.cameras.final import export_render_camera, export_render_cameras
from .export.motion import Span, go_to, returning, with_motion
from .export.objects import Source
from .faults import describe
from .passes import warn_of_missing_passes
from .progress import CancelledError, describe_plan
from .reports import report
from .settings.resolving import final_settings
from .views import Views

# Each is called with the figures of every finished layer, and of each eye's.
listeners: list[Callable[[dict[str, Any]], None]] = []
# Each is called with the exception that stops a layer's render.
fault_listeners: list[Callable[[Exception], None]] = []


class Job:
    """What one engine object renders: a frame, or with Persistent Data many."""

    def __init__(self) -> None:
        self._session: sessions.Session | None = None
        self._followed: tuple[int, str] | None = None  # the layer whose updates were all seen

    def render(self, engine: bpy.types.RenderEngine, depsgraph: bpy.types.Depsgraph) -> None:
        """Render a view layer. Errors go to Blender's reports instead of being raised."""
        # Blender crashes when it saves a frame of which no pixel was ever handed over.
        engine.end_result(engine.begin_result(0, 0, 1, 1, layer=depsgraph.view_layer.name))
        try:
            self._render_on_some_device(engine, depsgraph)
        except CancelledError:
            pass
        except Exception as error:
            self._session = self._followed = None
            message = describe(error, depsgraph.scene.name)
            warnings.record(sessions.render_number, error=message)
            sessions.drop_carried()
            for listener in fault_listeners:
                listener(error)
            report(engine, "ERROR", message)
            engine.error_set(message)
        if self._session and not engine.is_animation:
            self._session.renderer.rest()

    def _render_on_some_device(
        self, engine: bpy.types.RenderEngine, depsgraph: bpy.types.Depsgraph
    ) -> None:
        try:
            return self._render(engine, depsgraph)
        except Exception as error:
            if not (self._session and (warning := self._session.fall_back(error))):
                raise
            self._session.exporter.warn(warning)
        self._render(engine, depsgraph)

    def _open(
        self, engine: bpy.types.RenderEngine, request: tuple[str, int], settings: Settings | None
    ) -> sessions.Session:
        """Return a session on the requested device, and log the device and `settings` if new."""
        session = self._session or (sessions.take_carried() if engine.is_animation else None)
        if not session or session.request != request:
            self._session = session = None  # free its memory for the new session
            session = sessions.Session(request)
        if settings and session.told != (plan := describe_plan(settings)):
            session.told = plan
            engine.report(
                {"INFO"}, f"Gridray renders on {session.device}: {session.reason}. {plan}."
            )
        if engine.is_animation:
            sessions.carry(session)
        self._session = session
        return session

    def _render(self, engine: bpy.types.RenderEngine, depsgraph: bpy.types.Depsgraph) -> None:
        began = time.perf_counter()
        scene, layer = depsgraph.scene_eval, depsgraph.view_layer_eval
        this_layer = (scene.original.session_uid, layer.name)
        follows_last, self._followed = self._followed == this_layer, None
        ours, is_lines = overrides.in_force(scene), _is_freestyles(scene.original)
        settings = final_settings(scene, layer, ours)
        session = self._open(
            engine, sessions.device_request(scene, ours), None if is_lines else settings
        )
        if session.render_number != sessions.render_number and not follows_last:
            session.exporter.forget_images()
        session.render_number = sessions.render_number
        if is_lines:
            settings = replace(settings, heat_map=None)
        _warn_of_set_up(scene, layer, settings, session.exporter.warn)

        views = Views(engine, session, settings, scene.name, layer.name, is_quiet=is_lines)
        span, progress = Span.of(scene, layer), views.progress()
        cameras, exported = _export(
            engine, depsgraph, session.exporter, settings, span, follows_last, progress.checkpoint
        )
        self._followed = None if span and span.is_shifted else this_layer
        export_s = time.perf_counter() - began
        for view, camera in cameras.items():
            if not camera.rendered.width or not camera.rendered.height:
                return
            figures = views.render(replace(exported, camera=camera), view)
            figures |= {"frame": scene.frame_current, "export_s": export_s}
            export_s = 0.0
            for listener in () if is_lines else listeners:
                listener(figures)


def _warn_of_set_up(
    scene: bpy.types.Scene,
    layer: bpy.types.ViewLayer,
    settings: Settings,
    warn: Callable[[str], None],
) -> None:
    warn_of_missing_passes(layer, settings.lighting, scene.render, warn)
    for warning in other_scenes.warn_of_other_engines(scene.original):
        warn(warning)


def _export(
    engine: bpy.types.RenderEngine,
    depsgraph: bpy.types.Depsgraph,
    exporter: Exporter,
    settings: Settings,
    span: Span | None,
    follows_last: bool,
    checkpoint: Callable[[], None],
) -> tuple[dict[str, Camera], Scene]:
    """Return the camera of each view, and the exported scene."""
    scene, layer, warn = depsgraph.scene_eval, depsgraph.view_layer_eval, exporter.warn
    is_shifted = bool(span and span.is_shifted)

    def add_motion(exported: Scene, sources: list[Source]) -> Scene:
        assert span
        now = partial(export_render_camera, engine, scene, warn)
        return with_motion(exported, sources, span, engine, depsgraph, now, warn, checkpoint)

    with returning(engine, scene) if span else nullcontext():
        if span and is_shifted:
            go_to(engine, span.middle)
        cameras = export_render_cameras(engine, scene, layer, warn)
        return cameras, exporter.export(
            depsgraph, next(iter(cameras.values())), "UV" in settings.passes,
            follows_last and not is_shifted, checkpoint, add_motion=add_motion if span else None,
        )  # fmt: skip


def _is_freestyles(scene: bpy.types.Scene) -> bool:
    """Whether this is the temporary scene in which Freestyle renders its lines as meshes."""
    return scene.name.startswith("FRS") and scene not in bpy.data.scenes[:]
