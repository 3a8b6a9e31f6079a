"""The kernels' source text."""

import re
from functools import cache
from pathlib import Path

_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)
_ENTRY = "cuda/entry.cu"


def _folder() -> Path:
    """Inside the package once it is built, and beside `addon` in a checkout."""
    package = Path(__file__).resolve().parent
    return package / "kernels" if (package / "kernels").is_dir() else package.parents[1] / "kernels"


@cache
def _text(name: str) -> str:
    return (_folder() / name).read_text(encoding="ascii").replace("#pragma once\n", "")


def _expand(text: str, seen: set[str]) -> str:
    def included(match: re.Match[str]) -> str:
        if match[1] in seen:
            return ""
        seen.add(match[1])
        return _expand(_text(match[1]), seen)

    return _INCLUDE.sub(included, text)


@cache
def cuda_source(headers: tuple[str, ...] | None = None) -> str:
    """The CUDA entry file with its headers written out, so that a digest of it shows any change.

    `headers` take the place of all but its first two."""
    entry = _text(_ENTRY)
    if headers is not None:
        listed = list(_INCLUDE.finditer(entry))
        own = "\n".join(f'#include "{name}"' for name in headers)
        entry = entry[: listed[2].start()] + own + entry[listed[-1].end() :]
    return _expand(entry, set())


@cache
def header_of(kernel: str) -> str:
    """The header from which CUDA takes a kernel."""
    paths = (path for path in sorted(_folder().glob("*/*.h")) if path.parent.name != "cpu")
    names = (path.relative_to(_folder()).as_posix() for path in paths)
    return next(name for name in names if f"INLINE void {kernel}(const " in _text(name))
