"""A final render of one view layer: F12, an animation's frame, or a batch job's."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import bpy

from ..scene import Settings
from ..tracer.integrators import integrator_for
from ..tracer.temporal.window import RADIUS
from . import other_scenes, warnings
from . import session as sessions
from .batch import overrides
from .empty_passes import check_passes
from .faults import describe
from .frames import Frames
from .progress import CancelledError, describe_plan
from .reports import report
from .settings.resolving import final_settings
from .shared_light import render_in_window
from .views import Views

_ENOUGH_FOR_LINES = 32  # samples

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
            self._session.rest()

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
        scene, layer = depsgraph.scene_eval, depsgraph.view_layer_eval
        this_layer = (scene.original.session_uid, layer.name)
        follows_last, self._followed = self._followed == this_layer, None
        ours, is_lines = overrides.in_force(scene), _is_freestyles(scene.original)
        settings = final_settings(scene, layer, ours)
        session = self._open(
            engine, sessions.device_request(scene, ours), None if is_lines else settings
        )
        if session.render_number != sessions.render_number:
            if not follows_last:
                session.exporter.forget_images()
            if not sessions.are_scenes_fixed:
                session.windows.clear()
        session.render_number = sessions.render_number
        if is_lines:
            settings = _for_lines(settings)
        _warn_of_set_up(scene, layer, settings, session.exporter.warn)

        views = Views(engine, session, settings, scene.name, layer.name, is_quiet=is_lines)
        frames = Frames(engine, depsgraph, session.exporter, follows_last)
        if integrator_for(settings).shares_light:
            rendered = render_in_window(frames, views)
        else:
            rendered = _render_alone(frames, views)
        for figures in rendered:
            figures |= {"frame": frames.current, "export_s": frames.take_seconds()}
            for listener in () if is_lines else listeners:
                listener(figures)
        self._followed = this_layer if frames.follows_last else None


def _for_lines(settings: Settings) -> Settings:
    """Freestyle's lines share no light, so they take the samples of the whole window themselves."""
    samples = settings.samples
    if integrator_for(settings).shares_light:
        samples = max(samples, min(samples * (2 * RADIUS + 1), _ENOUGH_FOR_LINES))
    return replace(settings, samples=samples, heat_map=None, use_temporal_denoising=False)


def _render_alone(frames: Frames, views: Views) -> Iterator[dict[str, Any]]:
    scenes, _ = frames.export(frames.current, views.progress().checkpoint)
    for view, scene in scenes.items():
        yield views.render(scene, view)


def _warn_of_set_up(
    scene: bpy.types.Scene,
    layer: bpy.types.ViewLayer,
    settings: Settings,
    warn: Callable[[str], None],
) -> None:
    check_passes(scene, layer, settings.lighting, bpy.app.background, warn)
    for warning in other_scenes.warn_of_other_engines(scene.original):
        warn(warning)


def _is_freestyles(scene: bpy.types.Scene) -> bool:
    """Whether this is the temporary scene in which Freestyle renders its lines as meshes."""
    return scene.name.startswith("FRS") and scene not in bpy.data.scenes[:]
