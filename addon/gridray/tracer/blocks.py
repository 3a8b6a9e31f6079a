"""Rows on the host to blocks on the device, and back. `kernels/trace/rays.h` describes blocks."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..layout import constant, struct


def pack_blocks(name: str, count: int, **members: ArrayLike) -> NDArray[Any]:
    """Blocks of that struct for `count` rows. Other members, and the slots left over, are 0."""
    width = constant("BLOCK")
    blocks = np.zeros(-(-count // width), struct(name))
    for member, values in members.items():
        array = blocks[member]
        rows = np.zeros((len(blocks) * width, *array.shape[1:-1]), array.dtype)
        rows[:count] = values
        array[:] = np.moveaxis(rows.reshape(len(blocks), width, *rows.shape[1:]), 1, -1)
    return blocks


def rows_of(member: NDArray[Any], count: int) -> NDArray[Any]:
    """From one member of some blocks."""
    rows = np.moveaxis(member, -1, 1)
    return rows.reshape(len(rows) * rows.shape[1], *rows.shape[2:])[:count]
