"""Exported scenes in files, for a machine without Blender.

They are pickles, so only the kit that they were made with may read them.
"""

import lzma
import pickle
import sys
from pathlib import Path
from typing import Any

from gridray.scene.expression import Expression, Value, apply

SUFFIX = ".pickle.xz"
_DEEPEST_GRAPH = 20_000


def _expression(op: str, inputs: tuple[Value, ...], data: Any) -> Value:
    return apply(op, *inputs, data=data)


class _Pickler(pickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        """Equal expressions must be one object again when they are read."""
        if isinstance(thing, Expression):
            return _expression, (thing.op, thing.inputs, thing.data)
        return NotImplemented


def save(thing: Any, folder: Path, name: str) -> None:
    sys.setrecursionlimit(_DEEPEST_GRAPH)
    folder.mkdir(parents=True, exist_ok=True)
    with lzma.open(folder / f"{name}{SUFFIX}", "wb", preset=1) as file:
        _Pickler(file, protocol=4).dump(thing)  # with 5, NumPy 2 warns of NumPy 1's arrays


def load(folder: Path, name: str) -> Any:
    with lzma.open(folder / f"{name}{SUFFIX}") as file:
        return pickle.load(file)


def names_in(folder: Path) -> list[str]:
    return sorted(path.name.removesuffix(SUFFIX) for path in folder.glob(f"*{SUFFIX}"))
