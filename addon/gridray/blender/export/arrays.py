"""Blender's arrays as NumPy's."""

from dataclasses import is_dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SMALL = 1 << 17  # bytes; smaller arrays compare faster as `bytes` than in NumPy


def read(collection: Any, name: str, dtype: type, *shape: int) -> NDArray[Any]:
    """One property of each item. Blender copies it in one go only if `dtype` is its own type, down
    to the sign; anything else is a hundred times slower."""
    values: NDArray[Any] = np.empty((len(collection), *shape), dtype)
    collection.foreach_get(name, values.reshape(-1))
    return values


def bytes_in(shape: Any) -> int:
    """The size of a shape's arrays, through its dicts and dataclasses."""
    if isinstance(shape, np.ndarray):
        return shape.nbytes
    parts = getattr(shape, "__dict__", shape)
    return sum(map(bytes_in, parts.values())) if isinstance(parts, dict) else 0


def is_same(a: NDArray[Any], b: NDArray[Any]) -> bool:
    """Compare two arrays bit for bit, so that NaN equals NaN."""
    if a.shape != b.shape:
        return False
    if a.nbytes < _SMALL:
        return a.tobytes() == b.tobytes()
    ours, theirs = (
        each.reshape(-1).view(np.uint8 if a.itemsize % 4 else np.int32) for each in (a, b)
    )
    # A mesh that has changed mostly shows it in a few samples.
    return np.array_equal(ours[::1009], theirs[::1009]) and np.array_equal(ours, theirs)


def is_same_shape(a: Any, b: Any) -> bool:
    """Compare meshes, curves or points by value, through their arrays, dicts and dataclasses."""
    if a is b or type(a) is not type(b):
        return a is b
    if isinstance(a, np.ndarray):
        return is_same(a, b)
    if isinstance(a, dict):
        return a.keys() == b.keys() and all(
            is_same_shape(value, b[key]) for key, value in a.items()
        )
    if is_dataclass(a):
        return is_same_shape(vars(a), vars(b))
    return bool(a == b)
