"""Writing a file whole or not at all."""

import os
import re
import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# A writer may put a suffix before the ending, as Blender does for each eye.
_DRAFT = re.compile(r"\.(.+)\.[0-9a-f]{8}.*\.part", re.DOTALL)


def is_stream(path: Path) -> bool:
    """Such as /dev/stdout, which must not be replaced even where it leads to a file."""
    is_special = path.exists() and not (path.is_file() or path.is_dir())
    return is_special or path.absolute().parent.as_posix() in ("/dev", "/dev/fd", "/proc/self/fd")


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yields an empty draft to write. It takes the place of `path` unless the block raises.

    Missing folders are made. An OSError names `path`. A stream is its own draft.
    """
    if is_stream(path):
        yield path
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")
    try:
        if not target.parent.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())  # or a power cut could leave the name on an empty file
        draft.replace(target)
    except OSError as error:
        if error.errno and error.filename in (None, str(draft)):
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def remove_drafts(folder: Path, names: Collection[str]) -> None:
    """Those of the named files, which a killed process has left behind."""
    with suppress(OSError):
        for path in folder.iterdir():
            match = _DRAFT.fullmatch(path.name)
            if match and match[1] in names:
                path.unlink(missing_ok=True)
