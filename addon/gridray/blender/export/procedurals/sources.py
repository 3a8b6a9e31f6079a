"""The files, text blocks and time that objects depend on. Blender does not report their changes."""

import os
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Future, wait
from pathlib import Path
from typing import TypeVar

import bpy

from ....errors import GridrayError
from ....formats.cache import Entry, FileCache, stamp_of

T = TypeVar("T")

cache = FileCache()  # shared by the operators, the viewports and the renders
awaited: set[Future[Entry]] = (
    set()
)  # reads that a viewport went on without; only for the main thread
_SECONDS_OF_PATIENCE = 0.1


def has_settings(thing: bpy.types.Object) -> bool:
    """Whether the object has Gridray settings. Reading `thing.gridray` would create them."""
    return bool(thing.is_property_set("gridray", ghost=False))


def kind_of(thing: bpy.types.Object) -> str:
    return str(thing.gridray.kind) if thing.type == "MESH" and has_settings(thing) else "MESH"


def resolve(path: str, thing: bpy.types.Object) -> Path:
    if os.name != "nt" and not Path(bpy.path.abspath(path)).exists():  # written on Windows, perhaps
        path = path.replace("\\", "/")
    beside = Path(os.path.normpath(bpy.path.abspath(path, library=thing.original.library)))
    if path.startswith("//") and thing.gridray.saved_in and not beside.exists():
        left_behind = Path(os.path.normpath(Path(thing.gridray.saved_in, path[2:])))
        return left_behind if left_behind.exists() else beside
    return beside


def _seconds(scene: bpy.types.Scene) -> float:
    return float((scene.frame_current_final - 1) * scene.render.fps_base / scene.render.fps)


def _itself(thing: bpy.types.Object) -> bpy.types.Object:
    return thing


def _text(key: tuple[str, str | None]) -> str | None:
    block = bpy.data.texts.get(key)
    return str(block.as_string()) if block else None


class Sources:
    """Remembers what was read through it, and holds none of Blender's data."""

    def __init__(
        self, scene: bpy.types.Scene, checkpoint: Callable[[], None] | None = lambda: None
    ) -> None:
        """`checkpoint` is called while a file is read, and may raise.

        Without one, as in a viewport, nothing waits for a file that takes long.
        """
        self._checkpoint = checkpoint
        self.evaluated: Callable[[bpy.types.Object], bpy.types.Object] = (
            _itself  # set during an export
        )
        self._awaited: list[Future[Entry]] = []
        self.frame: float = scene.frame_current_final
        self.seconds = _seconds(scene)  # since frame 1
        self.reads_clock = False  # set by exporters whose result depends on the time
        self._stamps: dict[Path, object] = {}
        self._texts: dict[tuple[str, str | None], str | None] = {}
        self._held: list[object] = []

    def end_export(self) -> None:
        self.evaluated = _itself

    def text(self, block: bpy.types.Text) -> str:
        key = (block.name, block.library and block.library.filepath)
        self._texts[key] = text = str(block.original.as_string())
        return text

    def note(self, paths: Sequence[str], thing: bpy.types.Object) -> tuple[Path, ...]:
        files = tuple(resolve(path, thing) for path in paths if path)
        self._stamps |= {file: stamp_of(file) for file in files}
        return files

    def read(
        self,
        reader: Callable[..., T],
        paths: Sequence[str],
        thing: bpy.types.Object,
        *more: Hashable,
    ) -> T:
        """Return `reader(files, *more)`, which is cached until the files change."""
        files = self.note(paths, thing)
        for path, file in zip(paths, files, strict=True):
            if not self._stamps[file]:
                raise GridrayError(
                    f"{path} was not found. Set its path under Object Data > Gridray."
                )
        future = cache.order(reader, files, *more)
        while not wait([future], _SECONDS_OF_PATIENCE).done:
            if not self._checkpoint:
                self._awaited.append(future)
                awaited.add(future)
                raise GridrayError(f"{paths[0]} is still being read.")
            self._checkpoint()
        entry = cache.collect(future)
        self._held.append(entry)
        found: T = entry.content
        return found

    def have_changed(self, scene: bpy.types.Scene | None) -> bool:
        """Whether a file, text or time that was read has changed, or an awaited file has arrived.

        Without a `scene`, the time is ignored.
        """
        return (
            bool(scene and self.reads_clock and _seconds(scene) != self.seconds)
            or any(future.done() for future in self._awaited)
            or any(stamp_of(file) != stamp for file, stamp in self._stamps.items())
            or any(_text(key) != text for key, text in self._texts.items())
        )
