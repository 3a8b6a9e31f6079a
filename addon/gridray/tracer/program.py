"""Compiles expressions to the instructions of `kernels/nodes/program.h`."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from ..errors import GridrayError
from ..layout import constant
from ..scene.expression import Expression, Value, in_order

MOST_INSTRUCTIONS = 20_000

Instruction = tuple[int, int, list[int], int, float]


class TooLargeError(GridrayError):
    pass


def _schedule(outputs: Sequence[Value]) -> list[Expression]:
    """An operation's several results last only until the next one, so their picks follow it."""
    ordered = list(in_order(outputs))
    picks = defaultdict(list)
    for each in ordered:
        if each.op == "PICK":
            picks[each.inputs[0]].append(each)
    return [step for each in ordered if each.op != "PICK" for step in (each, *picks.get(each, ()))]


def compile_program(
    outputs: Sequence[Value], number_of: Callable[[str, Any], int]
) -> tuple[list[Instruction], list[int]]:
    """The instructions, and the register that ends up holding each output; 0 for a constant.

    `number_of(op, data)` gives the number by which the kernels know an image or an attribute.
    """
    steps = _schedule(outputs)
    uses = Counter([*outputs, *(value for step in steps for value in step.inputs)])
    free = list(range(constant("MOST_REGISTERS") - 1, 0, -1))
    held: dict[Value, int] = {}
    code: list[Instruction] = []

    def emit(op: str, inputs: list[int], data: int = 0, value: float = 0) -> int:
        if not free or len(code) >= MOST_INSTRUCTIONS:
            raise TooLargeError
        code.append((constant(f"OP_{op}"), free[-1], inputs + [0] * (7 - len(inputs)), data, value))
        return free.pop()

    for step in steps:
        for value in step.inputs:
            if value not in held:  # a constant, which is cheaper to load again than to keep
                held[value] = (
                    emit("CONSTANT", [], value=value) if isinstance(value, float) and value else 0
                )
        inputs = [held[value] for value in step.inputs]
        uses.subtract(step.inputs)
        for value in dict.fromkeys(step.inputs):
            if (not uses[value] or isinstance(value, float)) and (register := held.pop(value)):
                free.append(register)
        if step.op == "INPUT":
            data = constant(f"INPUT_{step.data}")
        else:
            data = (
                number_of(step.op, step.data)
                if step.op in ("IMAGE", "MIPMAP", "ATTRIBUTE")
                else step.data or 0
            )
        held[step] = emit(step.op, inputs, data)
    return code, [held[value] if isinstance(value, Expression) else 0 for value in outputs]
