"""A list of kernels that a device runs on waves of items, round after round until a queue is empty.

`kernels/integrator/wave.h` has the structs. `cuda/waves.py` and `kernels/cpu/waves.cpp` run them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import NDArray

from ..layout import kernel_arguments, record
from .buffer import Buffer

# Tracing returns to the host about this often, which keeps cancelling prompt.
SLICE_SECONDS = 0.06

Role = Literal["START", "ROUND", "FORK", "FINISH"]


@dataclass(frozen=True)
class Stage:
    role: Role
    kernel: str
    arguments: NDArray[Any]

    @staticmethod
    def of(role: Role, kernel: str, /, **arguments: Any) -> Stage:
        return Stage(role, kernel, record(kernel_arguments()[kernel], **arguments))


@dataclass(frozen=True)
class Waves:
    """The memory of one wave for each of a device's workers."""

    records: NDArray[Any]
    queues: Sequence[Buffer]  # the three queues of the first wave
    room: int  # blocks of paths in each wave
    pace: Any  # what the device has learnt of their speed
