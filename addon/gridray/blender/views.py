"""Renders an exported view layer for each of its views, and hands the pictures to Blender."""

from dataclasses import asdict, dataclass
from typing import Any

import bpy

from ..scene import Scene, Settings
from ..tracer import Frame, Picture
from ..tracer.integrators import INTEGRATORS
from . import session as sessions
from . import warnings
from .passes import write_metadata, write_passes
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
    part: tuple[int, int] = (0, 1)  # the frames that have been traced for this picture, and all

    def progress(self, view: str = "") -> Progress:
        names = ", ".join(filter(None, (self.scene_name, self.layer_name, view)))
        title = f"{self.session.device} | {INTEGRATORS[self.settings.lighting].label} | {names}"
        return Progress(
            self.engine, self.settings.samples, title, self.session.renderer.device, self.part
        )

    def trace(self, scene: Scene, view: str) -> Frame:
        """Take all samples of one view."""
        progress = self.progress(view)
        frame = self.session.renderer.begin(scene, self.settings, progress.checkpoint)
        progress.follow(frame)
        self._report(frame.warnings)
        for _ in frame.rounds():
            if not frame.is_done and not frame.layers[0].shares_light and progress.wants_picture():
                write_passes(self.engine, self.layer_name, frame.picture(denoised=False), view)
        progress.tell()
        return frame

    def render(self, scene: Scene, view: str) -> dict[str, Any]:
        frame = self.trace(scene, view)
        return self.hand_over(frame.picture(), view, frame.samples_done, frame.warnings)

    def hand_over(
        self, picture: Picture, view: str, samples: int, found: list[str]
    ) -> dict[str, Any]:
        """Give Blender a view's passes and warnings, and return its statistics."""
        engine, layer, renderer = self.engine, self.layer_name, self.session.renderer
        self._report(found)
        write_passes(engine, layer, picture, view)
        write_metadata(engine, layer, picture, samples)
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
            "samples": samples,
        }

    def _report(self, found: list[str]) -> None:
        """Reports these warnings, and those of the export."""
        if self.is_quiet:
            return
        exporter = self.session.exporter
        for warning in found:
            exporter.warn(warning)
        for warning in exporter.new_warnings():
            report(self.engine, "WARNING", warning)
        warnings.record(sessions.render_number, exporter.take_warnings())
