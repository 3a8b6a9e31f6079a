"""The files of terrains and models when a .blend is saved. Blender looks only after its own."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy

from ..export.procedurals import kind_of
from ..export.procedurals.sources import cache, resolve

_undo: list[
    tuple[Any, str, str]
] = []  # holds Blender's data only from the start of a save to its end
_told_of: set[Path] = set()


def given_file(path: str) -> Path:
    """Return an operator's path as the absolute path that the file cache is keyed by."""
    return Path(os.path.normpath(Path(bpy.path.abspath(path)).absolute()))


def stored_path(file: Path) -> str:
    """Return the path to store: relative if the user prefers that and it is possible."""
    if bpy.data.filepath and bpy.context.preferences.filepaths.use_relative_paths:
        with suppress(ValueError):  # on another drive
            return str(bpy.path.relpath(str(file)))
    return str(file)


def _paths(ours: Any) -> Iterator[tuple[Any, str]]:
    terrain, implicit = ours.terrain, ours.implicit
    yield from ((each, "filepath") for each in terrain.files)
    yield from ((each, "texture") for each in terrain.themes)
    yield from (
        (terrain, "color_image"),
        (terrain, "theme_map"),
        (terrain, "tint_file"),
        (implicit, "filepath"),
        (implicit, "height_map"),
    )


def files_in_use() -> list[Path]:
    """Those of all terrains and models."""
    return [
        resolve(path, thing)
        for thing in bpy.data.objects
        if kind_of(thing) != "MESH"
        for owner, name in _paths(thing.gridray)
        if (path := getattr(owner, name))
    ]


def _change(owner: Any, name: str, value: str) -> None:
    if getattr(owner, name) != value:
        _undo.append((owner, name, getattr(owner, name)))
        setattr(owner, name, value)


@bpy.app.handlers.persistent
def _before_saving(target: str, *_: object) -> None:
    _undo.clear()
    if not target:  # the startup file
        return
    folder = str(Path(target).absolute().parent)
    is_first = not bpy.data.filepath and bpy.context.preferences.filepaths.use_relative_paths
    for thing in bpy.data.objects:
        if thing.library or kind_of(thing) == "MESH":
            continue
        for owner, name in _paths(thing.gridray):
            path = getattr(owner, name)
            if path.startswith("//") or (path and is_first):
                found = str(resolve(path, thing))
                with suppress(ValueError):  # on another drive
                    found = bpy.path.relpath(found, start=folder)
                _change(owner, name, found)
        _change(thing.gridray, "saved_in", folder)


@bpy.app.handlers.persistent
def _after_saving(target: str, *_: object) -> None:
    """Restore the paths after Save Copy or a failed save, when the open file has not moved."""
    if not bpy.data.filepath or Path(bpy.data.filepath) != Path(target).absolute():
        for owner, name, value in _undo:
            setattr(owner, name, value)
    _undo.clear()


@bpy.app.handlers.persistent
def _warn_of_unpacked(*_: object) -> None:
    """Whoever packs a file means to send it alone. Each of our files is named once."""
    is_packed = bpy.data.use_autopack or any(image.packed_file for image in bpy.data.images)
    if not (is_packed and (new := set(files_in_use()) - _told_of)):
        return
    _told_of.update(new)
    names = ", ".join(sorted(path.name for path in new))
    text = f"Blender cannot pack the files of terrains and models. Send {names} with the .blend."
    print(f"Warning: Gridray: {text}", flush=True)
    if not bpy.app.background and bpy.context.window:
        bpy.context.window_manager.popup_menu(
            lambda menu, _: menu.layout.label(text=text), title="Gridray", icon="ERROR"
        )


@bpy.app.handlers.persistent
def _before_loading(*_: object) -> None:
    cache.clear()
    _told_of.clear()


def _handlers() -> list[tuple[list[object], object]]:
    of = bpy.app.handlers
    return [
        (of.save_pre, _before_saving), (of.save_post, _after_saving),
        (of.save_post_fail, _after_saving), (of.load_pre, _before_loading),
        (of.save_post, _warn_of_unpacked),
    ]  # fmt: skip


def register() -> None:
    for handlers, ours in _handlers():
        handlers.append(ours)


def unregister() -> None:
    cache.clear()
    for handlers, ours in _handlers():
        if ours in handlers:
            handlers.remove(ours)
