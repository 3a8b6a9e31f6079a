"""Opening a job's file and rendering its frames, in the Blender that `gridray render` starts."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy

from ...errors import DeviceError, GridrayError
from ...protocol.job import Job, Outcome, formats_ending_in
from ...tracer.integrators import integrator_for
from ...tracer.temporal.window import OVERHEAD, RADIUS
from .. import addon, final, other_scenes, progress, session, warnings
from ..settings.resolving import final_settings
from . import overrides, views
from .file_outputs import FileOutputs
from .movie import Movies
from .opening import cause_of, open_blend
from .output_path import write_to
from .preview_scene import open_model
from .recipe import last_change, recipe_of
from .simulations import RunUp, warn_of_unplayed

# By the file's ending, what sets `bpy.context.scene` up and gives its warnings. Any other ending is
# taken for a .blend.
OPENERS: dict[str, Callable[..., list[str]]] = {".blend": open_blend, ".hf": open_model}


def _named(kind: str, name: str, things: list[Any]) -> Any:
    for thing in things:
        if thing.name == name:
            return thing
    names = ", ".join(f'"{thing.name}"' for thing in things)
    raise GridrayError(f'There is no {kind} "{name}". Choose from {names or "none: add one"}.')


def _set_up(scene: bpy.types.Scene, job: Job) -> None:
    render = scene.render
    render.engine, render.use_persistent_data = "GRIDRAY", True
    for name, text in job.settings.items():
        setattr(scene.gridray, *overrides.add(scene.gridray, name, text))
    if job.camera:
        scene.camera = _named(
            "camera", job.camera, [o for o in scene.objects if o.type == "CAMERA"]
        )
        for marker in scene.timeline_markers:
            marker.camera = None
    if job.width:
        render.resolution_x, render.resolution_y = job.width, job.height
    if job.width or job.percentage:
        render.resolution_percentage = job.percentage or 100
    if job.threads:
        render.threads_mode, render.threads = "FIXED", job.threads

    image, saved_views = render.image_settings, render.image_settings.views_format
    fitting = [job.format] if job.format else formats_ending_in(Path(job.output).suffix)
    if image.file_format not in fitting:
        if hasattr(image, "media_type"):
            image.media_type = "MULTI_LAYER_IMAGE" if "MULTILAYER" in fitting[0] else "IMAGE"
        image.file_format = fitting[0]
    image.use_preview = False  # it would be named after the draft
    views.settle(render, saved_views)


class Shot:
    def __init__(self, job: Job, on_progress: Callable[[float], None] = lambda _: None) -> None:
        """Open the job's file. `on_progress` is called with the finished share of each frame."""
        path = Path(job.file)
        if not path.is_file():
            raise GridrayError(f'"{path}" was not found. A worker needs it under the same path.')
        addon.register()
        session.are_scenes_fixed = True
        bpy.context.preferences.filepaths.use_scripts_auto_execute = job.allow_scripts
        self._warnings = OPENERS.get(path.suffix.lower(), open_blend)(path, **job.model)
        scenes = list(bpy.data.scenes)
        self._scene = _named("scene", job.scene, scenes) if job.scene else bpy.context.scene
        for window in bpy.context.window_manager.windows:
            window.scene = self._scene
        self._movies = Movies(self._scene)
        self._origin = {"recipe": recipe_of(job), "last_change": last_change(job)}
        _set_up(self._scene, job)
        if job.movie:
            self._movies.prepare_frames(job.movie)
        for other in other_scenes.shown_by(self._scene):
            other.render.engine = "GRIDRAY"
            other.render.threads_mode = self._scene.render.threads_mode
            other.render.threads = self._scene.render.threads
            self._warnings += warn_of_unplayed(other)
        ahead = RADIUS * self._scene.frame_step + 1  # motion blur looks one further
        self._run_up = RunUp(self._scene, ahead if self._shares_light() else 0)
        self._warnings += self._run_up.warnings
        self._layers: list[dict[str, Any]] = []
        self._faults: list[type[Exception]] = []
        final.listeners.append(self._layers.append)
        final.fault_listeners.append(lambda error: self._faults.append(type(error)))
        layers = max(sum(layer.use for layer in self._scene.view_layers), 1)
        layers *= len(views.rendered(self._scene.render)) or 1
        progress.listeners.append(lambda share: on_progress((len(self._layers) + share) / layers))

    def _shares_light(self) -> bool:
        scene = self._scene
        settings = final_settings(scene, scene.view_layers[0], overrides.in_force(scene))
        return integrator_for(settings).shares_light

    def opened(self) -> Outcome:
        scene = self._scene
        frames = {
            name: getattr(scene, f"frame_{name}") for name in ("start", "end", "step", "current")
        }
        suffixes = views.suffixes_of_files(scene.render)
        overhead = OVERHEAD if self._shares_light() else 0
        more = {"suffixes": suffixes, "overhead": overhead, **self._origin}
        return Outcome(None, frames | more, self._warnings)

    def make_movie(self, frames: list[int], pictures: list[str], path: str, ending: str) -> Outcome:
        try:
            said = self._movies.make(frames, list(map(Path, pictures)), path, ending)
        except GridrayError as error:
            return Outcome(None, error=str(error))
        return Outcome(None, warnings=said)

    def render(self, frame: int, *paths: str) -> Outcome:
        """Render a frame to `paths`, which has a path for each suffix that `opened` lists.

        The caller checks the files, since Blender does not notice every failure to write them.
        """
        scene, outcome = self._scene, Outcome(frame)
        self._layers.clear()
        self._faults.clear()
        warnings.forget()
        self._run_up.go_to(frame)
        outputs = FileOutputs(scene, frame)
        if writes_itself := views.share_a_file(scene.render):
            write_to(scene.render, paths[0])
        try:
            bpy.ops.render.render(scene=scene.name, write_still=writes_itself)
        except RuntimeError as error:
            outcome.error, outcome.ends_worker = cause_of(error), DeviceError in self._faults
            if not scene.camera:
                outcome.error = f'Scene "{scene.name}" has no camera. Add one, or use --camera.'
        else:
            if not writes_itself:
                views.save(scene, list(paths))
            outcome.figures = _merged(frame, self._layers)
            outcome.extra_files = list(map(str, outputs.written()))
            if broken := outputs.broken():
                outcome.error = (
                    f'A File Output node left "{broken}" incomplete. Make room on its disk.'
                )
            is_saved = Path(paths[0]).is_file() and Path(paths[0]).stat().st_size
            if not (is_saved or any(layer.use for layer in scene.view_layers)):
                outcome.error = (
                    f'Scene "{scene.name}" has no view layer to render. Turn Use for Rendering on '
                    "for one, under View Layer Properties."
                )
        outcome.warnings += (warnings.of_last_render() or warnings.Warnings()).messages
        if bpy.app.autoexec_fail:
            outcome.warnings.append(
                f"Scripts in the file are not run ({bpy.app.autoexec_fail_message}), so the picture "
                "may differ. If you trust the file, add --allow-scripts."
            )
        return outcome


def _merged(frame: int, layers: list[dict[str, Any]]) -> dict[str, Any]:
    """Combine the statistics of a frame's view layers."""
    merged: dict[str, Any] = {"frame": frame}
    for name in ("export_s", "build_s", "trace_s", "meshes_built", "rays"):
        merged[name] = sum(layer[name] for layer in layers)
    for name in ("steps_per_ray", "tests_per_ray"):
        merged[name] = sum(layer[name] * layer["rays"] for layer in layers) / max(merged["rays"], 1)
    of_last = ("device", "reason", "plan", "lighting", "samples")
    return merged | {name: layers[-1][name] if layers else None for name in of_last}
