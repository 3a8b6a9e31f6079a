"""The kernels' source text."""

import re
from functools import cache
from pathlib import Path

_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)


def _folder() -> Path:
    """Inside the package once it is built, and beside `addon` in a checkout."""
    package = Path(__file__).resolve().parent
    return package / "kernels" if (package / "kernels").is_dir() else package.parents[1] / "kernels"


@cache
def cuda_source() -> str:
    """The CUDA entry file with its headers written out, so that CuPy's cache sees any change."""
    folder = _folder()
    seen: set[str] = set()

    def expand(name: str) -> str:
        if name in seen:
            return ""
        seen.add(name)
        text = (folder / name).read_text(encoding="ascii").replace("#pragma once\n", "")
        return _INCLUDE.sub(lambda match: expand(match[1]), text)

    return expand("cuda/entry.cu")
