"""The user's files: finding, decoding, and saying what is wrong with them."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import GridrayError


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


def encoding_of(start: bytes) -> str:
    """Of a text that begins with ASCII, after any byte-order mark."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in start[:2]:
        return "utf-16-le" if start[0] else "utf-16-be"
    return "utf-8-sig"


def read_text(path: Path, most_bytes: int) -> str:
    """In UTF-8, UTF-16 or UTF-32. What is in a legacy code page is taken for Windows-1252."""
    if not path.is_file():
        first_bytes(path)
    if (size := path.stat().st_size) > most_bytes:
        raise BadFile(f"has {size:,} bytes, and the limit is {most_bytes:,}. Use a smaller file.")
    data = path.read_bytes()
    try:
        return data.decode(encoding_of(data))
    except UnicodeDecodeError:
        return data.decode(encoding_of(data).replace("utf-8-sig", "cp1252"), "replace")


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
