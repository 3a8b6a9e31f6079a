"""A final render of one view layer: F12, an animation's frame, or a batch job's."""

import time
import traceback
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import bpy

from ..errors import GridrayError
from ..tracer import Picture
from . import session as sessions
from .export.camera import export_render_camera
from .properties import settings_of

_SECONDS_BETWEEN_NEWS = 0.2
_SECONDS_BETWEEN_PICTURES = 1.0

# Each is called with the figures of every finished layer.
listeners: list[Callable[[dict[str, Any]], None]] = []


class _CancelledError(Exception):
    pass


class Job:
    """What one engine object renders: a frame, or with Persistent Data many."""

    def __init__(self) -> None:
        self._session: sessions.Session | None = None
        self._followed: tuple[int, str] | None = None  # the layer whose updates were all seen

    def render(self, engine: bpy.types.RenderEngine, depsgraph: bpy.types.Depsgraph) -> None:
        """Whatever goes wrong ends in Blender's reports."""
        try:
            self._render(engine, depsgraph)
            return
        except _CancelledError:
            return
        except GridrayError as error:
            message = str(error)
        except MemoryError as error:
            message = (
                f'Scene "{depsgraph.scene.name}" does not fit in memory ({error}). Lower the '
                "resolution, the subdivision levels or the grid density, or close other programs."
            )
        except Exception as error:
            traceback.print_exc()
            message = f"An internal error stopped the render: {error!r}. Please report it."
        self._session = self._followed = None
        engine.report({"ERROR"}, f"Gridray: {message}")
        engine.error_set(message)

    def _open(self, engine: bpy.types.RenderEngine, scene: bpy.types.Scene) -> sessions.Session:
        request = sessions.device_request(scene)
        session = self._session or (sessions.take_carried() if engine.is_animation else None)
        if not session or session.request != request:
            self._session = session = None  # its memory is needed
            session = sessions.Session(request)
            engine.report({"INFO"}, f"Gridray renders on {session.renderer.device.name}: {session.reason}.")
        if engine.is_animation:
            sessions.carry(session)
        self._session = session
        return session

    def _render(self, engine: bpy.types.RenderEngine, depsgraph: bpy.types.Depsgraph) -> None:
        def checkpoint() -> None:
            if engine.test_break():
                raise _CancelledError

        began = time.perf_counter()
        scene, layer = depsgraph.scene_eval, depsgraph.view_layer
        this_layer, followed, self._followed = (scene.original.session_uid, layer.name), self._followed, None
        session = self._open(engine, scene)
        camera = export_render_camera(engine, scene)
        exported = session.exporter.export(depsgraph, camera, followed == this_layer, checkpoint)
        self._followed = this_layer
        for warning in session.exporter.new_warnings():
            engine.report({"WARNING"}, f"Gridray: {warning}")
        export_s = time.perf_counter() - began

        region, settings = camera.rendered, settings_of(scene)
        if not region.width or not region.height:
            return
        result = engine.begin_result(0, 0, region.width, region.height, layer=layer.name)
        try:
            progress = _Progress(engine, settings.samples, session.renderer.device.name)
            exposure = session.renderer.begin(exported, settings, lambda: (checkpoint(), progress.tell())[0])
            progress.watch(exposure)
            for samples in exposure.rounds():
                if samples < settings.samples and progress.wants_picture():
                    _write(result, exposure.picture())
                    engine.update_result(result)
            picture = exposure.picture()
            _write(result, picture)
            progress.tell(now=True)
        finally:
            engine.end_result(result)
        figures = {"frame": scene.frame_current, "layer": layer.name, "export_s": export_s}
        figures |= asdict(picture.stats) | {"device": session.renderer.device.name}
        for listener in listeners:
            listener(figures)


class _Progress:
    def __init__(self, engine: bpy.types.RenderEngine, samples: int, device: str) -> None:
        self._engine, self._samples, self._device = engine, samples, device
        self._exposure: Any = None
        self._told = self._shown = time.monotonic()

    def watch(self, exposure: Any) -> None:
        self._exposure = exposure

    def tell(self, now: bool = False) -> None:
        if not now and time.monotonic() < self._told + _SECONDS_BETWEEN_NEWS:
            return
        self._told = time.monotonic()
        if not self._exposure:
            self._engine.update_stats(self._device, "Building grids")
            return
        self._engine.update_progress(self._exposure.progress)
        self._engine.update_stats(self._device, f"Sample {self._exposure.samples_done}/{self._samples}")

    def wants_picture(self) -> bool:
        if bpy.app.background or time.monotonic() < self._shown + _SECONDS_BETWEEN_PICTURES:
            return False
        self._shown = time.monotonic()
        return True


def _write(result: bpy.types.RenderResult, picture: Picture) -> None:
    for render_pass in result.layers[0].passes:
        if render_pass.name in picture.passes:
            render_pass.rect.foreach_set(picture.passes[render_pass.name].reshape(-1))
