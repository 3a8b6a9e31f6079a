"""Renders a frame with Temporal Denoising: traces what its window lacks, and takes its picture."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..errors import GridrayError
from ..tracer import Window
from .batch.simulations import unbaked_physics
from .export.cameras.final import export_render_cameras
from .frames import Frames
from .shots import shot_around
from .views import Views


def render_in_window(frames: Frames, views: Views) -> Iterator[dict[str, Any]]:
    """Yields the statistics of each view."""
    session, depsgraph = views.session, frames.depsgraph
    scene, layer = depsgraph.scene_eval, depsgraph.view_layer_eval
    cameras = export_render_cameras(frames.engine, scene, layer, session.exporter.warn)
    if not all(each.rendered.width and each.rendered.height for each in cameras.values()):
        return
    windows = {
        view: session.windows.setdefault((scene.original.session_uid, layer.name, view), Window())
        for view in cameras
    }
    shot = shot_around(scene.original, frames.current)
    if names := unbaked_physics(scene.original):
        shot = range(frames.current, frames.current + 1)
        session.exporter.warn(
            "Frames do not share their light, since looking ahead would upset a simulation. "
            f"Bake {names}."
        )
    planned, *_ = [window.move_to(frames.current, shot) for window in windows.values()]
    for done, number in enumerate(planned):
        part = replace(views, part=(done, len(planned)))
        try:
            scenes, settings = frames.export(number, part.progress().checkpoint)
        except GridrayError:  # which is reported when that frame is rendered
            if number == frames.current:
                raise
            scenes, settings = {}, views.settings
        for view, window in windows.items():
            exported, tracing = scenes.get(view), replace(part, settings=settings)
            window.add(number, tracing.trace(exported, view) if exported else None)
    # Blender forgets its updates when this render ends, and the last export was at another frame.
    session.exporter.note_updates(depsgraph)
    for view, window in windows.items():
        picture, traced = window.take(views.progress(view).checkpoint)
        yield views.hand_over(picture, view, traced.samples, traced.warnings)
