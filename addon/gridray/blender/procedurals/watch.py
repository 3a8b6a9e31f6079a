"""Notices what Blender does not: an edited text block, or a file that was saved again or has been read.

It then tells the viewport, and makes the stand-in mesh follow once the edits pause.
"""

import time
from contextlib import suppress
from dataclasses import dataclass

import bpy

from ...errors import GridrayError
from ..export.arrays import is_same_shape
from ..export.procedurals import kind_of
from ..export.procedurals.implicit import export_implicit
from ..export.procedurals.sources import Sources, awaited, resolve
from ..panels.base import redraw
from ..write_lock import is_stuck
from . import stand_in

_SECONDS = 0.2
_MOST_SHARE = 0.02  # of the main thread's time, in a scene of very many objects


@dataclass
class _Seen:
    sources: Sources
    made_from: object
    is_stale: bool = False  # its stand-in


_seen: dict[int, _Seen] = {}


def _look(thing: bpy.types.Object, scene: bpy.types.Scene) -> _Seen:
    sources = Sources(scene, None)
    if kind_of(thing) == "TERRAIN":  # without reading it, which may take long
        ours = thing.gridray.terrain
        files = [each.filepath for each in ours.files]
        sources.note(
            [*files, ours.color_image, ours.theme_map, *(each.texture for each in ours.themes)],
            thing,
        )
        return _Seen(sources, [resolve(path, thing) for path in files if path])
    try:
        return _Seen(sources, export_implicit(thing, sources, lambda _: None)[0])
    except GridrayError:
        return _Seen(sources, None)


def _follow(thing: bpy.types.Object, scene: bpy.types.Scene, old: _Seen | None) -> _Seen:
    new = _look(thing, scene)
    if not old:
        return new
    if old.sources.have_changed(None):
        thing.update_tag()
        redraw("PROPERTIES")
        new.is_stale = True
    elif not is_same_shape(new.made_from, old.made_from):
        new.is_stale = True
    elif old.is_stale and stand_in.is_stand_in(thing.data):
        with suppress(GridrayError):  # the panel says what is wrong
            stand_in.refresh(thing, scene, waits=False)
        new.is_stale = bool(awaited)  # its file may be among those still being read
    return new


def _check() -> float:
    global _seen
    began, context = time.perf_counter(), bpy.context
    windows = context.window_manager.windows
    is_busy = any(w.screen.is_animation_playing or w.modal_operators for w in windows)
    if bpy.app.is_job_running("RENDER") or context.window_manager.is_interface_locked:
        return _SECONDS
    if any(each.is_stale for each in _seen.values()) and is_stuck():  # only then is there a write
        return _SECONDS
    ours = [
        (thing, w.scene) for w in windows for thing in w.scene.objects if kind_of(thing) != "MESH"
    ]
    wait = max(_SECONDS, (time.perf_counter() - began) / _MOST_SHARE)
    if arrived := {future for future in awaited if future.done()}:
        awaited.difference_update(arrived)
        for thing, _ in ours:
            thing.update_tag()
        redraw("PROPERTIES")
    seen = {}
    for thing, scene in ours:
        old = _seen.get(thing.session_uid)
        rests = old and is_busy and not old.sources.have_changed(None)
        seen[thing.session_uid] = old if old and rests else _follow(thing, scene, old)
    _seen = seen
    return wait


def register() -> None:
    if not bpy.app.background:
        bpy.app.timers.register(_check, first_interval=_SECONDS, persistent=True)


def unregister() -> None:
    _seen.clear()
    awaited.clear()
    if bpy.app.timers.is_registered(_check):
        bpy.app.timers.unregister(_check)
