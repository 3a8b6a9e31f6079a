"""Renders an exported view layer for each of its views, and hands the pictures to Blender."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import bpy

from ..scene import Scene, Settings
from ..tracer import Frame, Picture
from ..tracer.integrators import INTEGRATORS
from ..tracer.pieces import Piece, pieces_of
from . import session as sessions
from . import warnings
from .passes import write_metadata, write_passes
from .progress import Progress, describe_plan
from .reports import report

_SURVEYS_IN_A_PIECE = 8  # roughly, by their time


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
        """Take all samples of one view, as a whole."""
        progress = self.progress(view)
        frame = self.session.renderer.begin(scene, self.settings, progress.checkpoint)
        self._trace(frame, progress, lambda picture: self._write(picture, view, progress))
        return frame

    def render(self, scene: Scene, view: str) -> dict[str, Any]:
        pieces, whole = pieces_of(scene, self.settings), scene.camera.rendered
        progress, total, samples = self.progress(view), None, 0
        frames = self.session.renderer.frames_for(pieces, scene, self.settings, progress.checkpoint)
        if len(pieces) > 1:
            progress.start_part(0, len(pieces) * _SURVEYS_IN_A_PIECE)
            self._trace(next(frames), progress, lambda _: None)
        for number, piece in enumerate(pieces):
            corner = (piece.kept.x - whole.x, piece.kept.y - whole.y)

            def write(
                picture: Picture, piece: Piece = piece, corner: tuple[int, int] = corner
            ) -> None:
                self._write(piece.cropped(picture), view, progress, corner)

            progress.start_part(number, len(pieces))
            self._trace(frame := next(frames), progress, write)
            write(picture := frame.picture())
            self._report(frame.warnings)
            stats = total.stats.plus(picture.stats) if total else picture.stats
            total, samples = Picture({}, stats, picture.manifests), max(samples, frame.samples_done)
            del frame, picture
        assert total
        return self._conclude(total, samples)

    def hand_over(
        self, picture: Picture, view: str, samples: int, found: list[str]
    ) -> dict[str, Any]:
        """Give Blender a view's passes and warnings, and return its statistics."""
        self._report(found)
        self._write(picture, view, self.progress(view))
        return self._conclude(picture, samples)

    def _trace(self, frame: Frame, progress: Progress, show: Callable[[Picture], None]) -> None:
        progress.follow(frame)
        self._report(frame.warnings)
        for _ in frame.rounds():
            if not frame.is_done and not frame.layers[0].shares_light and progress.wants_picture():
                show(frame.picture(denoised=False))
        progress.tell()

    def _write(
        self, picture: Picture, view: str, progress: Progress, corner: tuple[int, int] = (0, 0)
    ) -> None:
        write_passes(self.engine, self.layer_name, picture, view, corner, progress.stop_if_asked)

    def _conclude(self, picture: Picture, samples: int) -> dict[str, Any]:
        engine, layer, renderer = self.engine, self.layer_name, self.session.renderer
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
