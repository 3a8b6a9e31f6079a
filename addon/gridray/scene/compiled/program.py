"""Compiles a model's parts to the steps of `kernels/implicit/model.h`.

Whatever does not depend on the point is a constant, worked out on the host for each frame.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...errors import GridrayError
from ...layout import constant
from ..expression import Expression, Value, apply, in_order
from ..models.height_map import HeightMap
from ..shading.paint import with_parameters
from .parts import Split, split
from .steps import StepWriter, Tape

MOST_STEPS = 400_000  # of all parts; a term that several share counts for each
MOST_PART_STEPS = 20_000
_MOST_REPEATS = 2


class Program:
    def __init__(self, model: Value) -> None:
        varying: set[Value] = set()
        for each in in_order([model]):
            if each.op in ("COORDINATE", "HEIGHT") or not varying.isdisjoint(each.inputs):
                varying.add(each)
        try:  # terms work out again whatever they share, such as a twist
            self._write(split(model), varying, _MOST_REPEATS * len(varying) + 64)
        except GridrayError:
            self._write(split(model, into_terms=False), varying, MOST_STEPS)
        self.tapes = {
            tape: allocate(tape) for tape in dict.fromkeys(tape for tape, _, _ in self.parts)
        }
        self.register_count = 1 + max(
            (out for steps in self.tapes.values() for _, out, _, _ in steps), default=2
        )
        changing = {n: k for n, k in enumerate(self._constants) if isinstance(k, Expression)}
        self._changing = dict(
            zip(changing, with_parameters([*changing.values()], None), strict=True)
        )
        self._workings = list(in_order(self._changing.values()))
        self.has_parameters = bool(changing)
        self._fixed = np.array(
            [0 if isinstance(k, Expression) else k for k in self._constants], np.float32
        )

    def _write(self, parts: Split, varying: set[Value], most_steps: int) -> None:
        self.maps: list[HeightMap] = []
        self._constants = list(parts.radii)
        self.tokens = np.array(parts.tokens, np.int32)
        self.parts: list[
            tuple[Tape, int, bool]
        ] = []  # with its first constant, and if it is a term
        has_terms, step_count = any(is_term for _, is_term in parts.parts), 0
        for part, is_term in parts.parts:
            writer = StepWriter(varying, self.maps)
            tape = writer.write(part)
            self.parts.append((tape, len(self._constants), is_term))
            self._constants += writer.constants
            step_count += len(tape)
            is_too_long = step_count > MOST_STEPS or (has_terms and step_count > most_steps)
            if is_too_long or len(tape) > MOST_PART_STEPS:
                raise GridrayError(
                    f"The model is too large: it may have {MOST_STEPS:,} operations, and {MOST_PART_STEPS:,} "
                    "in a part that no union or intersection divides. Simplify it."
                )

    def constants(self, parameters: Sequence[float]) -> NDArray[np.float32]:
        known: dict[Value, Value] = {}
        for each in self._workings:
            if each.op == "PARAMETER":
                known[each] = float(parameters[each.data]) if each.data < len(parameters) else 0.0
            else:
                known[each] = apply(
                    each.op, *map(known.get, each.inputs, each.inputs), data=each.data
                )
        values = self._fixed.astype(float)
        values[list(self._changing)] = [known.get(k, k) for k in self._changing.values()]
        return values.clip(-1e18, 1e18).astype(np.float32)

    def parts_with(self, flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Given a flag for each constant, return for each part whether any of its constants is
        flagged."""
        ends = [*(first for _, first, _ in self.parts), len(flags)]
        return np.diff(np.append(0, flags.cumsum())[ends]) > 0


def allocate(tape: Tape) -> list[tuple[int, int, list[int], int]]:
    """Allocate registers for the interpreter. A register is reused after its value's last read."""
    last_reads = {
        operand: number for number, (_, operands, _) in enumerate(tape) for operand in operands
    }
    free, registers = list(range(constant("MODEL_REGISTERS") - 1, 2, -1)), [0, 1, 2]
    steps = []
    for number, (name, operands, first_constant) in enumerate(tape):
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
