"""Compiles expressions to the instructions of `kernels/nodes/program.h`."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import GridrayError
from ...layout import constant, struct
from ...scene.expression import Expression, Value, in_order
from .guards import Guards, find_guards, guard_of

MOST_INSTRUCTIONS = 200_000

Output = tuple[Value, Sequence[Expression]]  # a value, needed only where none of its guards is 0
_Operand = tuple[Expression | None, float]  # a computed value plus a constant

_COSTLY = {
    "NOISE",
    "VORONOI",
    "GABOR",
    "IMAGE",
    "STACK",
    "VOXELS",
}  # worth the test that may skip them


class _Parameter(float):
    """An operand that is the material's parameter of this number."""


class _Argument(float):
    """Likewise, its argument."""


_GIVEN = {"PARAMETER": _Parameter, "ARGUMENT": _Argument}


class TooLargeError(GridrayError):
    pass


@dataclass
class _Step:
    """An instruction before it has registers."""

    op: str
    result: Expression | None
    operands: list[_Operand]
    data: Any = None
    frequency: float = 1.0


@dataclass(frozen=True, eq=False)
class Program:
    code: NDArray[Any]  # of Instruction
    registers: list[int]  # the register that ends up holding each output; 0 for a constant
    # The instructions whose `data` is still to be the number of an image, of voxels or of an attribute.
    links: list[tuple[int, Any]]
    # The operands that each material fills in, as three rows: instruction, operand, and its number.
    parameter_reads: NDArray[np.int64]
    argument_reads: NDArray[np.int64]


def compile_program(outputs: Sequence[Output]) -> Program:
    values = [value for value, _ in outputs]
    first = [guard for _, guards in outputs for guard in guards]
    with suppress(TooLargeError):  # factors that come first hold their registers for longer
        return _compiled(in_order([*first, *values], inputs_of=_guard_first), outputs)
    with suppress(TooLargeError):
        return _compiled(_breadth_first(values), outputs)
    return _compiled(in_order(values), outputs)


def _compiled(order: Iterable[Expression], outputs: Sequence[Output]) -> Program:
    values, ordered = [value for value, _ in outputs], _schedule(list(order))
    steps = _fuse(ordered, values)
    if any(step.op in _COSTLY for step in steps):
        steps = _with_skips(steps, find_guards(ordered, outputs), set())
    return _allocate(steps, values)


def _breadth_first(values: Sequence[Value]) -> list[Expression]:
    """An order that takes the channels of a colour side by side, and so holds few values at once
    in a long chain of layers. It is found from the end."""
    inputs = {
        step: [each for each in dict.fromkeys(step.inputs) if isinstance(each, Expression)]
        for step in in_order(values)
    }
    users = Counter(each for of_step in inputs.values() for each in of_step)
    held, order = set(values), []
    ready = deque(step for step in inputs if not users[step])
    while ready:
        order.append(step := ready.popleft())
        held.update(inputs[step])
        for each in inputs[step]:
            users[each] -= 1
            if not users[each]:
                takes_no_more = sum(value not in held for value in inputs[each]) <= 1
                (ready.appendleft if takes_no_more else ready.append)(each)
    return order[::-1]


def _guard_first(step: Expression) -> Sequence[Value]:
    return step.inputs[::-1] if guard_of(step) else step.inputs


def _schedule(ordered: list[Expression]) -> list[Expression]:
    """Move each PICK right after its operation, whose results last only until the next one."""
    picks = defaultdict(list)
    for each in ordered:
        if each.op == "PICK":
            picks[each.inputs[0]].append(each)
    return [step for each in ordered if each.op != "PICK" for step in (each, *picks.get(each, ()))]


def _fuse(ordered: list[Expression], outputs: Sequence[Value]) -> list[_Step]:
    """Fold sums and products into the instructions that use them, without changing rounding."""
    uses = Counter([*outputs, *(value for step in ordered for value in step.inputs)])
    beyond_distance = {step.inputs[0] for step in ordered if step.op == "PICK" and step.data}

    def operand(value: Value) -> _Operand:
        if not isinstance(value, Expression):
            return None, value
        match value.op, value.inputs:
            case "PARAMETER" | "ARGUMENT", _:
                return None, _GIVEN[value.op](value.data)
            case "ADD", (Expression() as rest, Expression(op="ARGUMENT", data=int(place))) | (
                Expression(op="ARGUMENT", data=int(place)),
                Expression() as rest,
            ):
                return rest, _Argument(place)
            case "ADD", (Expression() as rest, float(number)) | (
                float(number),
                Expression() as rest,
            ):
                return rest, number
            case "SUBTRACT", (Expression() as rest, float(number)):
                return rest, -number
        return value, 0.0

    def factors(value: Value) -> Sequence[Value]:
        is_fusable = isinstance(value, Expression) and value.op == "MULTIPLY" and uses[value] == 1
        return value.inputs if isinstance(value, Expression) and is_fusable else ()

    def lowered(step: Expression) -> _Step:
        op, inputs, data, frequency = step.op, step.inputs, step.data, 1.0
        if op == "MULTIPLY":
            op = "MULTIPLY_ADD"
        elif op in _GIVEN:
            op, inputs, data = "MULTIPLY_ADD", (step, 1.0), None
        elif op == "SUBTRACT":
            op, inputs = "MULTIPLY_ADD", (inputs[1], -1.0, inputs[0])
        elif op == "ADD":
            a, b = inputs if factors(inputs[1]) else inputs[::-1]
            op, inputs = "MULTIPLY_ADD", (*(factors(b) or (b, 1.0)), a)
        elif op == "NOISE":
            pairs = [e.inputs for e in inputs if isinstance(e, Expression) and e.op == "MULTIPLY"]
            scales = {pair[1] for pair in pairs}
            if len(pairs) == len(inputs) and len(scales) == 1 and isinstance(pairs[0][1], float):
                inputs, frequency = tuple(pair[0] for pair in pairs), pairs[0][1]
        elif op == "VORONOI" and step not in beyond_distance:
            data += constant("VORONOI_ONLY_DISTANCE")
        return _Step(op, step, [operand(value) for value in inputs], data, frequency)

    steps, needed = [], set(outputs)
    for each in reversed(ordered):
        if each in needed:
            steps.append(lowered(each))
            needed.update(value for value, _ in steps[-1].operands if value)
    return steps[::-1]


def _with_skips(steps: list[_Step], guards: dict[Value, Guards], known: set[Value]) -> list[_Step]:
    """Put a SKIP before each costly run of steps that one guard makes needless, longest first.

    `known` holds the values that are computed and guard no enclosing SKIP. This adds to it.
    """
    made: list[_Step] = []
    start = 0
    futile: dict[Expression, int] = {}  # the ends of runs that have nothing costly

    def run_end(guard: Expression) -> int:
        stop = start
        while stop < len(steps) and guard in guards[steps[stop].result or 0.0]:
            stop += 1
        return stop

    while start < len(steps):
        step = steps[start]
        usable = (g for g in guards[step.result or 0.0] if g in known and futile.get(g, 0) <= start)
        ends = {guard: run_end(guard) for guard in usable}
        guard = max(ends, key=lambda each: ends[each], default=None)
        if guard and any(each.op in _COSTLY for each in steps[start : ends[guard]]):
            known.remove(guard)
            inner = _with_skips(steps[start : ends[guard]], guards, known)
            known.add(guard)
            made += [_Step("SKIP", None, [(guard, 0.0)], len(inner)), *inner]
            start = ends[guard]
        else:
            futile |= ends
            made.append(step)
            known.add(step.result or 0.0)
            start += 1
    return made


def _allocate(steps: list[_Step], outputs: Sequence[Value]) -> Program:
    if len(steps) > MOST_INSTRUCTIONS:
        raise TooLargeError
    uses = Counter([*outputs, *(value for step in steps for value, _ in step.operands)])
    free = list(range(constant("MOST_REGISTERS") - 1, 0, -1))
    held: dict[Value | None, int] = {None: 0}
    code: list[tuple[Any, ...]] = []
    links: list[tuple[int, Any]] = []
    reads: dict[type, list[tuple[int, int, int]]] = {_Parameter: [], _Argument: []}
    for step in steps:
        operands = [(held[value], number) for value, number in step.operands]
        for value, _ in step.operands:
            uses[value] -= 1
            if value and not uses[value]:
                free.append(held.pop(value))
        data = constant(f"INPUT_{step.data}") if step.op == "INPUT" else step.data or 0
        if step.result:
            if not free:
                raise TooLargeError
            held[step.result] = free.pop()
        if not isinstance(data, int):
            links.append((len(code), data))
            data = 0
        for place, (_, number) in enumerate(operands):
            if type(number) in reads:
                reads[type(number)].append((len(code), place, int(number)))
        operands += [(0, 0.0)] * (7 - len(operands))
        code.append((constant(f"OP_{step.op}"), held[step.result], data, step.frequency, operands))
    return Program(
        np.array(code, struct("Instruction")),
        [held[value] if isinstance(value, Expression) else 0 for value in outputs],
        links,
        *(np.array(each, np.int64).reshape(-1, 3).T for each in reads.values()),
    )
