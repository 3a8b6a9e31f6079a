"""The files that the compositor's File Output nodes write, straight to their final names."""

import re
from pathlib import Path

import bpy

from ...protocol.intact import was_written_whole
from ...protocol.job import formats_ending_in
from ..compositor import compositor_nodes


def _folders(scene: bpy.types.Scene) -> set[Path]:
    nodes = compositor_nodes(scene, "OUTPUT_FILE")
    if bpy.app.version >= (5,):
        paths = [
            f"{node.directory}/{node.file_name}{item.name}#"
            for node in nodes
            for item in node.file_output_items
        ]
    else:
        paths = [
            f"{node.base_path}#"
            if "MULTILAYER" in node.format.file_format
            else f"{node.base_path}/{slot.path}#"
            for node in nodes
            for slot in node.file_slots
        ]
    return {Path(bpy.path.abspath(path)).absolute().parent for path in paths}


class FileOutputs:
    """Notes what their folders hold before a frame is rendered."""

    def __init__(self, scene: bpy.types.Scene, frame: int) -> None:
        self._folders = _folders(scene)
        # Other workers may be writing the files of other frames.
        self._number = re.compile(rf"(?<!\d)0*{abs(frame)}\D*$")
        self._before = self._times()

    def _times(self) -> dict[Path, int]:
        return {
            path: path.stat().st_mtime_ns
            for folder in self._folders
            for path in folder.glob("*")
            if formats_ending_in(path.suffix) and self._number.search(path.stem)
        }

    def written(self) -> list[Path]:
        return sorted(
            path for path, time in self._times().items() if self._before.get(path) != time
        )

    def broken(self) -> Path | None:
        return next((p for p in self.written() if not was_written_whole(p, p.suffix)), None)
