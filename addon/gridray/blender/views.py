"""Renders an exported view layer for each of its views, and hands the pictures to Blender."""

from dataclasses import asdict, dataclass
from typing import Any

import bpy

from ..scene import Scene, Settings
from ..tracer.integrators import INTEGRATORS
from . import session as sessions
from . import warnings
from .passes import write_manifests, write_passes
from .progress import Progress, describe_plan
from .reports import report


@dataclass(frozen=True)
class Views:
    engine: bpy.types.RenderEngine
    session: sessions.Session
    settings: Settings
    scene_name: str
    layer_name: str
    is_quiet: bool

    def progress(self, view: str = "") -> Progress:
        names = ", ".join(filter(None, (self.scene_name, self.layer_name, view)))
        title = f"{self.session.device} | {INTEGRATORS[self.settings.lighting].label} | {names}"
        return Progress(self.engine, self.settings.samples, title, self.session.renderer.device)

    def render(self, scene: Scene, view: str) -> dict[str, Any]:
        """Render one view, hand its passes to Blender, and return its statistics."""
        engine, layer, renderer = self.engine, self.layer_name, self.session.renderer
        progress = self.progress(view)
        frame = renderer.begin(scene, self.settings, progress.checkpoint)
        progress.follow(frame)
        if not self.is_quiet:
            self._report(frame.warnings)
        for _ in frame.rounds():
            if not frame.is_done and progress.wants_picture():
                write_passes(engine, layer, frame.picture(denoised=False), view)
        known, picture = frame.warnings, frame.picture()
        if frame.warnings != known:
            self._report(frame.warnings)
        write_passes(engine, layer, picture, view)
        write_manifests(engine, layer, picture)
        progress.tell()
        stats = asdict(picture.stats)
        if lost := stats.pop("nonfinite_samples"):
            warning = (
                f"{lost:,} samples are infinite or not a number, and count as black. "
                "Look for huge values in materials and lights."
            )
            report(engine, "WARNING", warning)
        return stats | {
            "layer": layer,
            "device": renderer.device.name,
            "reason": self.session.reason,
            "plan": describe_plan(self.settings),
            "lighting": self.settings.lighting,
            "samples": frame.samples_done,
        }

    def _report(self, found: list[str]) -> None:
        """Reports these warnings, and those of the export."""
        exporter = self.session.exporter
        for warning in found:
            exporter.warn(warning)
        for warning in exporter.new_warnings():
            report(self.engine, "WARNING", warning)
        warnings.record(sessions.render_number, exporter.take_warnings())
