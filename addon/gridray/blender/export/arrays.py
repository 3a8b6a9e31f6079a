"""Blender's arrays as NumPy's."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def read(collection: Any, name: str, dtype: type, *shape: int) -> NDArray[Any]:
    """One property of each item. Blender copies it in one go only if `dtype` is its own type, down
    to the sign; anything else is a hundred times slower."""
    values: NDArray[Any] = np.empty((len(collection), *shape), dtype)
    collection.foreach_get(name, values.reshape(-1))
    return values


def is_same(a: NDArray[Any] | None, b: NDArray[Any] | None) -> bool:
    """Bit for bit, so that NaN equals NaN."""
    if a is None or b is None:
        return a is b
    if a.shape != b.shape:
        return False
    ours, theirs = a.reshape(-1).view(np.int32), b.reshape(-1).view(np.int32)
    # A mesh that has changed mostly shows it in a few samples.
    return np.array_equal(ours[::1009], theirs[::1009]) and np.array_equal(ours, theirs)
