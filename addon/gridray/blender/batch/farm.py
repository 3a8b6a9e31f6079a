"""Renders that Blender's own command line starts, as a farm's are."""

import errno
import os
import sys
import tempfile
from contextlib import suppress
from itertools import dropwhile, takewhile
from pathlib import Path

import _bpy
import bpy

from ...protocol.intact import was_written_whole
from ...protocol.job import FORMATS
from ..engine_names import is_ours
from . import views

_RENDER_OPTIONS = {"-f", "--render-frame", "-a", "--render-anim"}
_RANGE_OPTIONS = {"-s", "--frame-start", "-e", "--frame-end", "-j", "--frame-jump"}

_saved_ranges: dict[int, tuple[int, int, int]] = {}


def _from_the_first_render() -> list[str]:
    options = takewhile(lambda word: word != "--", sys.argv)
    return list(dropwhile(lambda word: word not in _RENDER_OPTIONS, options))


def is_command_line_render() -> bool:
    return bool(bpy.app.background and bpy.app.binary_path and _from_the_first_render())


def has_scripts_between_renders() -> bool:
    return any(word == "-P" or word.startswith("--python") for word in _from_the_first_render())


def _range_of(scene: bpy.types.Scene) -> tuple[int, int, int]:
    return scene.frame_start, scene.frame_end, max(scene.frame_step, 1)


@bpy.app.handlers.persistent
def note_ranges(*_: object) -> None:
    """`bpy.data` is hidden while Blender enables an add-on."""
    _saved_ranges.clear()
    _saved_ranges.update({scene.session_uid: _range_of(scene) for scene in _bpy.data.scenes})


def saved_range(scene: bpy.types.Scene) -> tuple[int, int, int]:
    """A scene's start, end and step. A farm's options replace them with those of its chunk."""
    options = set(takewhile(lambda word: word != "--", sys.argv))
    if is_command_line_render() and options & _RANGE_OPTIONS:
        return _saved_ranges.get(scene.session_uid, _range_of(scene))
    return _range_of(scene)


def _is_full(folder: Path) -> bool:
    """Test for a full disk by writing to it, since some file systems never report free space."""
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(bytes(1 << 16))
    except OSError as error:
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    return False


def _lost_file(scene: bpy.types.Scene) -> Path | None:
    render = scene.render
    endings = FORMATS.get(render.image_settings.file_format)
    for view in ["", *(views.apart(render))]:
        path = Path(render.frame_path(frame=scene.frame_current, view=view))
        if path.is_file() and (
            not was_written_whole(path, endings[0]) if endings else _is_full(path.parent)
        ):
            return path
    return None


@bpy.app.handlers.persistent
def check_saved_frame(scene: bpy.types.Scene, *_: object) -> None:
    """End a command-line render with status 1 if its frame was not written whole.

    On a full disk Blender says "Saved" of every frame and exits with 0, so a farm would see no
    fault.
    """
    if not is_ours(scene) or not is_command_line_render():
        return
    path = _lost_file(scene)
    if not path:
        return
    print(f'Error: Gridray: "{path}" was not written whole. Make room on its disk.', flush=True)
    with suppress(OSError):
        if not scene.render.is_movie_format:
            path.unlink()
        Path(bpy.app.tempdir).rmdir()
    os._exit(1)  # nothing else that a handler can do stops Blender
