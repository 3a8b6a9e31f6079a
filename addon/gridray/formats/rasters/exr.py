"""OpenEXR, decoded in a process of its own.

Inside Blender on Linux, the library's calls are bound to Blender's own OpenEXR, which is of another
version, and it crashes. It also crashes on some damaged headers.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from ...child import start_python
from ..files import BadFile
from .raster import Block, Raster, row_bands

_TYPES = {"UINT": "u4", "HALF": "f2", "FLOAT": "f4"}
_ALONE = ("Y", "Z", "V", "R", "height", "Height", "elevation")
_ROWS_PACKED = 32  # most compressions pack 16 or 32 rows together


@contextmanager
def _worker(path: Path, *arguments: str) -> Iterator[IO[bytes]]:
    try:
        process = start_python(Path(__file__).with_name("exr_worker.py"), str(path), *arguments)
    except OSError as error:
        raise BadFile(
            f"needs a second Python, which did not start ({error}). Save it as a TIFF."
        ) from None
    with process:
        assert process.stdout
        try:
            if not process.stdout.readline():
                raise ImportError("OpenEXR")
            yield process.stdout
        finally:
            process.kill()


def _undecodable() -> BadFile:
    return BadFile("is damaged or cut short: OpenEXR cannot decode it. Copy or export it again.")


def open_exr(path: Path) -> Raster:
    with _worker(path) as output:
        if not (header := output.readline()):
            raise _undecodable()
    rows, columns, channels = json.loads(header)
    names, alpha = _choose(list(channels))
    types = {name: np.dtype(_TYPES[channels[name]]) for name in names + alpha}
    return Raster(
        rows,
        columns,
        types[names[0]],
        partial(_blocks, path, types, rows, columns),
        bands=len(names),
        model="rgb" if len(names) == 3 else "grey",
        alpha=len(names) if alpha else None,
        premultiplied=True,
    )


def _choose(channels: list[str]) -> tuple[list[str], list[str]]:
    """The channels that hold the values, and the alpha channel if there is one."""
    layers = {name[: name.rfind(".") + 1] for name in channels}
    layer = layers.pop() if len(layers) == 1 else ""
    alpha = [name for name in channels if name == f"{layer}A" and len(channels) > 1]
    others = [name for name in channels if name not in alpha]
    for choice in ("RGB", *([name] for name in _ALONE)):
        names = [layer + name for name in choice]
        if set(names) <= set(others) and f"{layer}RY" not in others:
            return names, alpha
    if len(others) == 1:
        return others, alpha
    raise BadFile(f"has the channels {', '.join(channels[:8])}. Save the one that you mean alone.")


def _blocks(
    path: Path, types: dict[str, np.dtype[np.generic]], rows: int, columns: int
) -> Iterator[Block]:
    step = _ROWS_PACKED * next(row_bands(rows, 4 * columns * _ROWS_PACKED))[1]
    with _worker(path, str(step), *types) as output:
        for row in range(0, rows, step):
            planes = []
            for dtype in types.values():
                size = min(step, rows - row) * columns * dtype.itemsize
                if len(data := output.read(size)) < size:
                    raise _undecodable()
                planes.append(np.frombuffer(data, dtype).reshape(-1, columns))
            yield Block(row, 0, np.dstack(planes))
