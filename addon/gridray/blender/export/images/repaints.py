"""Finds the images that a script has changed between two frames, of which Blender says nothing."""

import zlib
from collections.abc import Collection
from pathlib import Path

import bpy

_PACKAGE = __name__.rpartition("blender.")[0]
_BETWEEN_FRAMES = (
    "frame_change_pre", "frame_change_post", "render_pre", "render_post", "render_write",
    "depsgraph_update_pre", "depsgraph_update_post",
)  # fmt: skip


def _scripts_run_between_frames() -> bool:
    return any(
        not str(getattr(handler, "__module__", "")).startswith(_PACKAGE)
        for name in _BETWEEN_FRAMES
        for handler in getattr(bpy.app.handlers, name)
    )


def _fingerprint(image: bpy.types.Image) -> object:
    """Return a value that changes when the image does. With unsaved paint, it equals no other."""
    if image.is_dirty:
        return object()
    packed = [zlib.crc32(each.packed_file.data) for each in image.packed_files]
    try:
        status = Path(bpy.path.abspath(image.filepath, library=image.library)).stat()
        saved = (status.st_mtime_ns, status.st_size)
    except OSError:
        saved = None
    return image.has_data, image.filepath, packed, saved  # a reload drops the data


def _fingerprints(numbers: Collection[int]) -> dict[int, object]:
    return {
        image.session_uid: _fingerprint(image)
        for image in bpy.data.images
        if image.session_uid in numbers
    }


class Repaints:
    """Detects changed images, which it knows by their `session_uid`."""

    def __init__(self) -> None:
        self._noted: dict[int, object] = {}

    def note(self, numbers: Collection[int]) -> None:
        """Record the state of images that have just been read."""
        self._noted = _fingerprints(numbers) if _scripts_run_between_frames() else {}

    def found(self) -> set[int]:
        now = _fingerprints(self._noted) if self._noted else {}
        return {number for number, noted in self._noted.items() if now.get(number) != noted}
