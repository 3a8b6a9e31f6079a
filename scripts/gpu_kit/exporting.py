"""What Gridray's renderer gets from a .blend file."""

from pathlib import Path
from typing import Any
from unittest.mock import patch

import bpy

import gridray
from gridray.blender.progress import CancelledError
from gridray.scene import Scene, Settings
from gridray.tracer import Renderer

from .work import FULL


def export(blend: Path) -> tuple[Scene, Settings]:
    """The first view layer at the file's frame, with Cycles' settings as they were saved."""
    gridray.register()
    bpy.ops.wm.open_mainfile(filepath=str(blend.resolve()), use_scripts=False, load_ui=False)
    render, found = bpy.context.scene.render, []
    render.engine, bpy.context.scene.gridray.device = "GRIDRAY", "CPU"
    render.resolution_x, render.resolution_y, render.resolution_percentage = *FULL.size, 100
    render.use_border = render.use_compositing = render.use_sequencer = False

    def note(_renderer: Renderer, scene: Scene, settings: Settings, *_: Any) -> None:
        found.append((scene, settings))
        raise CancelledError

    with patch.object(Renderer, "begin", note):
        bpy.ops.render.render()
    gridray.unregister()
    return found[0]
