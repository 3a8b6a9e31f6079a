"""Compiles a model's parts to the steps of `kernels/implicit/model.h`.

Whatever does not depend on the point is a constant, worked out on the host for each frame.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...errors import GridrayError
from ...layout import constant
from ..expression import Expression, Value, in_order
from ..height_map import HeightMap
from ..paint import with_parameters
from .parts import split
from .steps import Form, StepWriter

MOST_STEPS = 400_000  # of all parts; a term that several share counts for each
MOST_PART_STEPS = 20_000


class Program:
    def __init__(self, model: Value) -> None:
        varying: set[Value] = set()
        for each in in_order([model]):
            if each.op in ("COORDINATE", "HEIGHT") or not varying.isdisjoint(each.inputs):
                varying.add(each)
        self.maps: list[HeightMap] = []
        self._constants: list[Value] = []
        parts = split(model)
        self.tokens = np.array(parts.tokens, np.int32)
        self.parts: list[tuple[Form, int]] = []  # each with its first constant
        step_count = 0
        for part in parts.parts:
            writer = StepWriter(varying, self.maps)
            form = writer.write(part)
            self.parts.append((form, len(self._constants)))
            self._constants += writer.constants
            step_count += len(form)
            if step_count > MOST_STEPS or len(form) > MOST_PART_STEPS:
                raise GridrayError(
                    f"The model is too large: it may have {MOST_STEPS:,} operations, and {MOST_PART_STEPS:,} "
                    "in a part that no union or intersection divides. Simplify it."
                )
        self.forms = {
            form: allocate(form) for form in dict.fromkeys(form for form, _ in self.parts)
        }
        self._changing = [
            n for n, each in enumerate(self._constants) if isinstance(each, Expression)
        ]
        self._fixed = np.array(
            [0 if isinstance(k, Expression) else k for k in self._constants], np.float32
        )

    def constants(self, parameters: Sequence[float]) -> NDArray[np.float32]:
        values = self._fixed.copy()
        values[self._changing] = with_parameters(
            [self._constants[n] for n in self._changing], parameters
        )
        return values.clip(-1e18, 1e18)


def allocate(form: Form) -> list[tuple[int, int, list[int], int]]:
    """The interpreter's steps: a register is used again once its value has been read for the last time."""
    last_reads = {
        operand: number for number, (_, operands, _) in enumerate(form) for operand in operands
    }
    free, registers = list(range(constant("MODEL_REGISTERS") - 1, 2, -1)), [0, 1, 2]
    steps = []
    for number, (name, operands, first_constant) in enumerate(form):
        free += [
            registers[each] for each in set(operands) if each > 2 and last_reads[each] == number
        ]
        if not free:
            raise GridrayError(
                f"The model needs more than {constant('MODEL_REGISTERS')} values at once, in a part that no "
                "union or intersection divides. Simplify it."
            )
        registers.append(free.pop())
        read = [registers[each] for each in operands]
        steps.append(
            (constant(f"STEP_{name}"), registers[-1], read + [0] * (3 - len(read)), first_constant)
        )
    return steps


@lru_cache(maxsize=64)
def program_of(model: Value) -> Program:
    return Program(model)
