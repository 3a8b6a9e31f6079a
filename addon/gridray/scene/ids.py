"""Finds the instances of one frame among those of another."""

import numpy as np
from numpy.typing import NDArray


def rows_among(ids: NDArray[np.int32], others: NDArray[np.int32]) -> NDArray[np.int64]:
    """For each row of `ids`, the number of the first equal row of `others`, or -1."""
    if np.array_equal(ids, others):
        return np.arange(len(ids))
    _, firsts, inverse = np.unique(np.concatenate([others, ids]), True, True, axis=0)
    found = firsts[inverse.reshape(-1)[len(others) :]]
    return np.where(found < len(others), found, -1)
