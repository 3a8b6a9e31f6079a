"""The previews and icons of materials, lights and worlds. Blender stages a small scene for each."""

from contextlib import suppress
from dataclasses import replace

import bpy

from ..device import CpuDevice
from ..scene import Settings
from ..tracer import Renderer
from .export import Exporter
from .export.cameras.final import export_render_camera
from .faults import describe
from .passes import write_passes
from .progress import CancelledError

# Whitted would show rough metal and frosted glass as something else.
_SETTINGS = Settings.raw("PHYSICAL", samples=32, max_bounces=6, diffuse_bounces=1)


def render(engine: bpy.types.RenderEngine, depsgraph: bpy.types.Depsgraph) -> None:
    """Render a preview on the CPU, which needs no compiling.

    It shares nothing with other renders, and reports no warnings.
    """

    def checkpoint() -> None:
        if engine.test_break():
            raise CancelledError

    scene = depsgraph.scene_eval
    try:
        with suppress(CancelledError):
            exporter = Exporter()
            camera = export_render_camera(engine, scene, exporter.warn)
            exported = exporter.export(depsgraph, camera, False, False, checkpoint)
            settings = replace(_SETTINGS, transparent_film=scene.render.film_transparent)
            renderer = Renderer(CpuDevice())  # it owns the buffers that the frame traces
            frame = renderer.begin(exported, settings, checkpoint)
            for _ in frame.rounds():
                write_passes(engine, depsgraph.view_layer.name, frame.picture())
    except Exception as error:
        print(f"Gridray: no preview. {describe(error, scene.name)}")
