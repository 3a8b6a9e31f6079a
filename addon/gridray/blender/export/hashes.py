"""`jenkins` of `kernels/nodes/hash.h`, for what Blender derives from it on the host."""

import struct
from typing import Any


def hash_words(*words: Any) -> Any:
    """Hash up to three 32-bit words to a number from 0 to 1. Each is an int or an int64 array."""
    state = [(0xDEADBEEF + 4 * len(words) + 13 + word) % 2**32 for word in (*words, 0, 0)[:3]]
    for step, turn in enumerate((14, 11, 25, 16, 4, 14, 24)):
        last, next_one = state[(step + 1) % 3], (step + 2) % 3
        state[next_one] = ((state[next_one] ^ last) - (last << turn | last >> 32 - turn)) % 2**32
    return state[2] / 0xFFFFFFFF


def hash_floats(*keys: float) -> float:
    return float(hash_words(*struct.unpack(f"{len(keys)}I", struct.pack(f"{len(keys)}f", *keys))))
