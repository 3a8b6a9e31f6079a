"""What a batch job asks for, and what comes of each step."""

import json
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ..errors import GridrayError

# Blender's name for a format: its endings. Of two formats with one ending, the first is the default.
FORMATS = {
    "PNG": (".png",), "JPEG": (".jpg", ".jpeg"), "OPEN_EXR": (".exr",),
    "OPEN_EXR_MULTILAYER": (".exr",), "TIFF": (".tif", ".tiff"), "WEBP": (".webp",),
    "BMP": (".bmp",), "TARGA": (".tga",), "TARGA_RAW": (".tga",), "HDR": (".hdr",),
}  # fmt: skip
# A movie's ending: Blender's name for its container.
MOVIES = {".mp4": "MPEG4", ".mov": "QUICKTIME", ".mkv": "MKV", ".webm": "WEBM"}


class WorkerError(GridrayError):
    """A fault after which a worker could render no other frame either."""


@dataclass(frozen=True)
class Job:
    """It travels as JSON. Paths are absolute, and whatever is empty or 0 stays as the file has it."""

    file: str
    output: str
    format: str = ""
    scene: str = ""
    camera: str = ""
    width: int = 0
    height: int = 0
    percentage: int = 0
    threads: int = 0
    settings: dict[str, str] = field(default_factory=dict)
    allow_scripts: bool = False
    blender: str = ""  # the application to render with, in place of the bpy module
    verbose: bool = False
    model: dict[str, Any] = field(default_factory=dict)  # the options for a HyperFun file
    movie: str = ""  # the ending of the movie that its frames are for

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def from_json(text: str) -> "Job":
        return Job(**json.loads(text))

    def path_of(self, frame: int, suffix: str = "") -> Path:
        """As in Blender, the last run of # in the output's name becomes the frame number, with that
        many digits after any sign. `suffix` is that of a stereoscopic view."""
        pattern, sign = Path(self.output), "-" * (frame < 0)
        name = re.sub(
            r"#+(?=[^#]*$)", lambda run: f"{sign}{abs(frame):0{len(run[0])}}", pattern.stem
        )
        return pattern.with_stem(name + suffix)


@dataclass
class Outcome:
    """Of rendering a frame, or with `frame` None of just opening the file."""

    frame: int | None
    figures: dict[str, Any] = field(default_factory=dict)  # the frame's, or the scene's
    warnings: list[str] = field(default_factory=list)
    error: str = ""
    ends_worker: bool = False
    extra_files: list[str] = field(default_factory=list)  # which the compositor has written


def formats_ending_in(suffix: str) -> list[str]:
    return [name for name, endings in FORMATS.items() if suffix.lower() in endings]
