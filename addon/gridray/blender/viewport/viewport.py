"""One viewport in Rendered mode, on Blender's thread."""

import weakref
from dataclasses import fields

import bpy
import numpy as np

from ...scene import Camera, Scene, Settings
from ...tracer.integrators import INTEGRATORS
from ..export import Exporter
from ..export.arrays import is_same_shape
from ..export.cameras.view import export_view
from ..faults import describe
from ..progress import COMPILING
from ..session import device_request
from ..settings.following import InForce
from ..settings.resolving import viewport_settings
from ..warnings import Warnings
from .display import Display
from .worker import Failure, Order, Result, Worker

_NO_CAMERA = Camera(np.eye(4), (0, 0, 0, 0), (0, 0))  # the view is known only when it is drawn

viewports: "weakref.WeakSet[Viewport]" = weakref.WeakSet()


def _looks_the_same(new: Scene, old: Scene) -> bool:
    """Whether two exports are equal. Blender also reports what no ray sees, such as a selection."""
    for part in fields(new):
        ours, theirs = getattr(new, part.name), getattr(old, part.name)
        if not isinstance(ours, list):
            ours, theirs = [ours], [theirs]
        if len(ours) != len(theirs) or not all(map(is_same_shape, ours, theirs)):
            return False
    return True


def _duration(seconds: float) -> str:
    if seconds < 1:
        return f"{seconds * 1000:.0f} ms"
    return f"{seconds:.1f} s" if seconds < 60 else f"{seconds // 60:.0f} min {int(seconds % 60)} s"


class Viewport:
    """A rendered viewport, which holds no Blender data.

    Its worker stops when Blender frees the engine that owns it.
    """

    def __init__(self) -> None:
        self._exporter, self._display, self._worker = Exporter(), Display(), Worker()
        self._shown_compiling = False
        self._followed: tuple[int, str] | None = None  # the layer whose updates were all seen
        self._scene: Scene | None = None
        self._settings, self._device = Settings(), ("AUTO", 0)
        self._export_warnings: list[str] = []
        self._export_error = ""
        self._order: Order | None = None
        self.shown: Result | Failure | None = None
        self.region = 0  # its address, only ever compared
        self.warnings = Warnings()
        weakref.finalize(self, self._worker.stop)
        viewports.add(self)

    @property
    def has_news(self) -> bool:
        is_told = self._shown_compiling == self._worker.is_compiling
        return bool(self._order) and not (is_told and self._worker.latest is self.shown)

    @property
    def is_current(self) -> bool:
        """Whether the last picture drawn shows the present scene and view."""
        return self._order is (self.shown and self.shown.order)

    @property
    def is_finished(self) -> bool:
        return self.is_current and (not self.shown or self.shown.is_final)

    def update(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        """Export what has changed."""
        scene, layer = depsgraph.scene_eval, depsgraph.view_layer
        this_layer = (scene.original.session_uid, layer.name)
        follows_last, self._followed = self._followed == this_layer, None
        try:
            if not follows_last:
                self._exporter.forget_images()
            exported = self._exporter.export(
                depsgraph, _NO_CAMERA, False, follows_last, view=context.space_data
            )
            if not (self._scene and _looks_the_same(exported, self._scene)):
                self._scene = exported
            ours = InForce(scene)
            self._settings = viewport_settings(scene, layer, ours)
            self._device = device_request(scene, ours)
            self._followed, self._export_error = this_layer, ""
        except Exception as error:
            self._scene, self._export_error = None, describe(error, scene.name)
        self._export_warnings = self._exporter.take_warnings()

    def draw(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        """Order a picture if one is needed, and show the latest."""
        self.region = context.region.as_pointer()
        warnings, error = list(self._export_warnings), self._export_error
        try:
            self._shown_compiling = self._worker.is_compiling
            self._submit(self._wanted(context, depsgraph, warnings))
            self.shown = shown = self._worker.latest if self._order else None
            if isinstance(shown, Result):
                projection = context.region_data.window_matrix if self.is_current else None
                self._display.draw(shown, projection)
                warnings += shown.warnings
            elif shown:
                error = shown.message
        except Exception as fault:
            self._submit(None)
            self.shown, error = None, describe(fault, depsgraph.scene.name)
        self.warnings = Warnings(tuple(dict.fromkeys(warnings)), error)

    def _wanted(
        self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph, warnings: list[str]
    ) -> Order | None:
        view, old = export_view(context, depsgraph, warnings.append), self._order
        if not (self._scene and view.camera.rendered.width and view.camera.rendered.height):
            return None
        wants_depth = context.space_data.overlay.show_overlays
        new = Order(
            self._scene, depsgraph.scene.name, view, self._settings, self._device, wants_depth
        )
        return old if old and old.scene is new.scene and is_same_shape(new, old) else new

    def _submit(self, order: Order | None) -> None:
        if order is not self._order:
            self._order = order
            self._worker.submit(order)

    @property
    def status(self) -> str:
        shown = self.shown
        if self.warnings.error:
            return self.warnings.error
        if self._shown_compiling:
            return COMPILING
        if not isinstance(shown, Result):
            return "Building the scene" if self._order else "The render region is out of view"
        done = f"Sample {shown.samples}/{shown.order.settings.samples}"
        if shown.has_enough and shown.samples < shown.order.settings.samples:
            done = f"Done at sample {shown.samples}"
        parts = [
            shown.device,
            INTEGRATORS[shown.order.settings.lighting].label,
            done if shown.pixel_size == 1 else f"1/{shown.pixel_size} resolution",
            _duration(shown.seconds),
        ]
        if count := len(self.warnings.messages):
            parts.append(f"{count} warning{'s' * (count > 1)} in Render Properties")
        return " | ".join(parts)
