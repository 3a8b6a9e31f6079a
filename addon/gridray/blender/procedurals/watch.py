"""Notices what Blender does not: an edited text block, a changed file, or a finished read.

It then tells the viewport, and makes the stand-in mesh follow once the edits pause.
"""

import time
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

import bpy

from ...errors import GridrayError
from ..export.arrays import is_same_shape
from ..export.procedurals import kind_of
from ..export.procedurals.children import has_parts, parts_of
from ..export.procedurals.implicit import export_implicit
from ..export.procedurals.sources import Sources, awaited, resolve
from ..export.procedurals.terrain import rules_of
from ..panels.base import redraw
from ..write_lock import is_stuck
from . import outlines, stand_in

_SECONDS = 0.2
_MOST_SHARE = 0.02  # of the main thread's time, in a scene of very many objects


@dataclass
class _Seen:
    sources: Sources
    made_from: object
    exaggeration: float | None = None  # if its stand-in shows another object's
    is_stale: bool = False  # its stand-in is out of date
    is_due: bool = False  # it was stale at the last look, and has not changed since


_seen: dict[int, _Seen] = {}


def _look(thing: bpy.types.Object, scene: bpy.types.Scene) -> _Seen:
    sources = Sources(scene, None)
    if kind_of(thing) == "TERRAIN":  # without reading it, which may take long
        ours = thing.gridray.terrain
        files = [each.filepath for each in ours.files]
        textures = (each.texture for each in ours.themes)
        sources.note([*files, ours.color_image, ours.theme_map, ours.tint_file, *textures], thing)
        tint = ours.tint, ours.tint_file, [(each.height, *each.color) for each in ours.stops]
        apart = ours.exaggeration if stand_in.has_other_exaggeration(thing) else None
        paths = [resolve(path, thing) for path in files if path]
        return _Seen(sources, [paths, rules_of(ours), tint], apart)
    try:
        return _Seen(sources, replace(export_implicit(thing, sources, lambda _: None)[0], name=""))
    except GridrayError:
        return _Seen(sources, None)


def _follow(thing: bpy.types.Object, scene: bpy.types.Scene, old: _Seen | None) -> _Seen:
    new = _look(thing, scene)
    if not old:
        return new
    has_parted = new.exaggeration not in (None, old.exaggeration)
    if old.sources.have_changed(None):
        thing.update_tag()
        redraw("PROPERTIES")
        new.is_stale = True
    elif not is_same_shape(new.made_from, old.made_from) or has_parted:
        new.is_stale = True
    else:
        new.is_due = old.is_stale
    return new


def _refresh(due: list[tuple[bpy.types.Object, bpy.types.Scene, _Seen]]) -> None:
    """Rebuild the stand-ins that are due. Objects that are still alike go on sharing a mesh."""
    groups: dict[object, list[tuple[bpy.types.Scene, _Seen, list[bpy.types.Object]]]] = {}
    for thing, scene, seen in due:
        near = groups.setdefault((thing.data.session_uid, seen.exaggeration), [])
        twins = next((g[2] for g in near if is_same_shape(g[1].made_from, seen.made_from)), None)
        if twins is None:
            near.append((scene, seen, twins := []))
        twins.append(thing)
    for scene, _, (thing, *twins) in chain.from_iterable(groups.values()):
        if stand_in.is_stand_in(thing.data):
            with suppress(GridrayError):  # the panel says what is wrong
                stand_in.refresh(thing, scene, waits=False, twins=twins)
    for *_, seen in due:
        seen.is_due, seen.is_stale = False, bool(awaited)  # its file may still be being read


def _check() -> float:
    global _seen
    began, context = time.perf_counter(), bpy.context
    windows = context.window_manager.windows
    is_busy = any(w.screen.is_animation_playing or w.modal_operators for w in windows)
    if bpy.app.is_job_running("RENDER") or context.window_manager.is_interface_locked:
        return _SECONDS
    if any(each.is_stale for each in _seen.values()) and is_stuck():  # a refresh must write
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
    seen, due = {}, {}
    for thing, scene in ours:
        old = _seen.get(thing.session_uid)
        rests = old and is_busy and not old.sources.have_changed(None)
        seen[thing.session_uid] = old if old and rests else _follow(thing, scene, old)
        if seen[thing.session_uid].is_due:
            due[thing.session_uid] = thing, scene, seen[thing.session_uid]
    _seen = seen
    models = (thing for thing, _ in ours if has_parts(thing) and not is_busy)
    for part in (
        each for model in models for each in parts_of(model) if outlines.is_outdated(each)
    ):
        if not is_stuck():
            outlines.draw_outline(part)
    _refresh(list(due.values()))
    return wait


def register() -> None:
    if not bpy.app.background:
        bpy.app.timers.register(_check, first_interval=_SECONDS, persistent=True)


def unregister() -> None:
    _seen.clear()
    awaited.clear()
    if bpy.app.timers.is_registered(_check):
        bpy.app.timers.unregister(_check)
