"""What `gridray render -o` names: numbered pictures, one picture, or a movie and its frames."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import GridrayError
from ..protocol.job import FORMATS, MOVIES, formats_ending_in


@dataclass(frozen=True)
class Output:
    pictures: Path  # with a run of # if they are numbered
    movie: Path | None = None

    @property
    def is_numbered(self) -> bool:
        return "#" in self.pictures.name


def absolute(path: Path) -> Path:
    """Make a path absolute. Symbolic links are resolved only if it contains `..`."""
    path = path.absolute()
    return path.parent.resolve() / path.name if ".." in path.parts else path


def beside(file: Path, text: str) -> Path:
    """Make a path absolute. As in Blender, a leading // means the folder of the .blend `file`."""
    if text.startswith("//"):
        return Path(os.path.normpath(f"{file.parent}/{text[2:]}"))
    return Path(text).absolute()


def output_of(text: str, chosen: str, file: Path) -> Output:
    """Parse the text of `-o`. `chosen` is the format that `--format` names, or empty."""
    path = beside(file, text)
    if not text or text.rpartition(os.sep)[2].rpartition("/")[2] in ("", ".", ".."):
        return Output(path / f"####{FORMATS[chosen or 'PNG'][0]}")
    if "#" not in path.name:  # printf's %04d and %d count too, but not within a word
        path = path.with_name(
            re.sub(r"%(?:0(\d)d|d(?![^\W\d_]))", lambda n: "#" * int(n[1] or 1), path.name)
        )
    if path.suffix.lower() in MOVIES and not chosen:
        if "#" in path.name:
            raise GridrayError(f'"{text}" is one movie of all frames. Leave the number out.')
        return Output(path.with_suffix(".frames") / "####.png", path)
    fitting = formats_ending_in(path.suffix)
    if chosen and chosen not in fitting and (fitting or path.suffix.lower() in MOVIES):
        raise GridrayError(f'"{text}" is no {chosen} file. End it in {FORMATS[chosen][0]}.')
    if not (chosen or fitting):
        endings = ", ".join(dict.fromkeys(each for known in FORMATS.values() for each in known))
        raise GridrayError(
            f'"{text}" names no picture format. End it in {endings}, or for a movie in '
            f"{', '.join(MOVIES)}."
        )
    return Output(path if fitting else Path(f"{path}{FORMATS[chosen][0]}"))
