"""A digest of all that a job's pictures depend on, by which `--resume` tells stale frames."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path

import bpy

from ...protocol.job import Job
from ...version import __version__
from ..procedurals.paths import files_in_use

_OF_NO_EFFECT = ("file", "output", "threads", "blender", "verbose", "movie")
_SAME_AS_SAVED = (*_OF_NO_EFFECT, "format", "allow_scripts")


def _other_files() -> list[Path]:
    paths = {*map(Path, bpy.utils.blend_paths(absolute=True)), *files_in_use()}
    return [path for path in paths if path.is_file()]


def last_change(job: Job) -> float | None:
    """When any of the job's files was last written, or None if its options change the picture."""
    if any(value for name, value in asdict(job).items() if name not in _SAME_AS_SAVED):
        return None
    return max(path.stat().st_mtime for path in (Path(job.file), *_other_files()))


def recipe_of(job: Job) -> str:
    """Of the open file and the job's options. Of the files that it refers to, the size and the time
    count. The device does not, since all give the same pixels."""
    with Path(job.file).open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    options = {name: value for name, value in asdict(job).items() if name not in _OF_NO_EFFECT}
    options["settings"].pop("device", None)
    stats = sorted((each.stat().st_size, int(each.stat().st_mtime)) for each in _other_files())
    digest.update(json.dumps([__version__, options, stats], sort_keys=True).encode())
    return digest.hexdigest()[:16]
