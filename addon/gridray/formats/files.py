"""The user's files: finding them, reading them, and saying what is wrong with them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import GridrayError
from .text import decode


class BadFile(Exception):
    """The cause and the cure, worded to follow the file's name, which `blaming` adds."""


class UnnamedError(GridrayError):
    """One that can stand alone. If it is met in a file, `blaming` puts that file's name before it."""


def cut_short(detail: str = "") -> BadFile:
    return BadFile(f"is cut short{detail}. Copy or download it again.")


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Turns whatever goes wrong while a file is read into an error that names it."""
    try:
        yield
    except UnnamedError as error:
        raise GridrayError(f"{name}: {error}") from None
    except (GridrayError, MemoryError):
        raise
    except BadFile as error:
        raise GridrayError(f"{name} {error}") from None
    except ImportError as error:
        raise GridrayError(
            f"{name} needs a library that did not load ({error}). Install Gridray again."
        ) from error
    except FileNotFoundError:
        raise GridrayError(f"{name} was not found. Check the path.") from None
    except Exception as error:  # decoders raise all kinds for a damaged file
        if isinstance(error, OSError) and error.strerror:
            raise GridrayError(f"{name} cannot be read: {error.strerror}.") from error
        raise GridrayError(
            f"{name} is damaged or cut short ({error}). Copy or download it again."
        ) from error


def first_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise BadFile("is a folder. Choose the files in it.")
    if path.exists() and not path.is_file():  # a pipe would never end
        raise BadFile("is not an ordinary file. Save it as one.")
    with path.open("rb") as file:
        start = file.read(64)
    if not start:
        raise BadFile("is empty. Copy or download it again.")
    if start.startswith(b"version https://git-lfs"):
        raise BadFile('is a Git LFS pointer. Fetch the file itself with "git lfs pull".')
    return start


def read_text(path: Path, most_bytes: int) -> str:
    """The text of a file of at most that size, however it was saved."""
    if not path.is_file():
        first_bytes(path)
    if (size := path.stat().st_size) > most_bytes:
        raise BadFile(f"has {size:,} bytes, and the limit is {most_bytes:,}. Use a smaller file.")
    return decode(path.read_bytes())


def text_beside(path: Path, *endings: str, most_bytes: int = 1 << 16) -> str | None:
    """The small file whose name is the stem of `path` and one of the endings, in either case."""
    for ending in endings:
        for cased in (ending, ending.lower(), ending.upper()):
            sidecar = path.with_name(path.stem + cased)
            if sidecar.is_file():
                if sidecar.stat().st_size > most_bytes:
                    raise BadFile(
                        f"has a {cased} file of over {most_bytes:,} bytes, which is the limit. "
                        "Mend or remove that."
                    )
                return read_text(sidecar, most_bytes)
    return None
