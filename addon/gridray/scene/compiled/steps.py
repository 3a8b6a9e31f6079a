"""Turns one part of a model into a tape: a straight run of steps.

Sums are put off for as long as possible and then done three terms at a time. That makes about half
as many steps, and terms that cancel do so before intervals can overrate them.
"""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, field

from ..algebra import divide
from ..expression import Expression, Value, in_order
from ..models.height_map import HeightMap

# A step's name, its operands, and its first constant. Operands are 0 to 2 for the point, and 3 on
# for the results of earlier steps.
Step = tuple[str, tuple[int, ...], int]
Tape = tuple[Step, ...]

_MOST_TERMS = 6  # that wait in one sum, each in a register
_TAME = (1e-6, 1e6)  # factors that can be multiplied out with no risk of overflow


@dataclass(frozen=True)
class _Sum:
    """offset + sum of factor * operand + sum of factor * (operand + shift)^2"""

    offset: Value = 0.0
    plain: dict[int, Value] = field(default_factory=dict)
    squares: dict[tuple[int, Value], Value] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.plain) + len(self.squares)

    def times(self, k: Value) -> "_Sum":
        plain, squares = (
            {key: factor * k for key, factor in terms.items()}
            for terms in (self.plain, self.squares)
        )
        return _Sum(self.offset * k, plain, squares)  # type: ignore[arg-type]

    def plus(self, other: "_Sum") -> "_Sum":
        plain, squares = dict(self.plain), dict(self.squares)
        for operand, factor in other.plain.items():
            plain[operand] = plain.get(operand, 0.0) + factor
        for square, factor in other.squares.items():
            squares[square] = squares.get(square, 0.0) + factor
        return _Sum(self.offset + other.offset, plain, squares)


def _is_tame(k: Value) -> bool:
    return isinstance(k, float) and _TAME[0] < abs(k) < _TAME[1]


class StepWriter:
    def __init__(self, varying: Container[Value], maps: list[HeightMap]) -> None:
        """Start an empty tape. Height maps that are new are added to `maps`."""
        self._varying, self._maps = varying, maps
        self._steps: list[Step] = []
        self._sums: dict[Value, _Sum] = {}
        self._places: dict[Value, int] = {}
        # What follows from a FLOOR may be a hash or a remainder, which must be rounded as it is written.
        self._whole: set[Value] = set()
        self.constants: list[Value] = []

    def write(self, part: Value) -> Tape:
        ordered = list(in_order([part], within=self._varying))
        uses = Counter(value for each in ordered for value in set(each.inputs))
        for each in ordered:
            if each.op == "FLOOR" or not self._whole.isdisjoint(each.inputs):
                self._whole.add(each)
            self._sums[each] = total = self._as_sum(each)
            is_costly = bool(total.squares) or len(total) > 3
            is_wild = any(isinstance(k, float) and abs(k) > _TAME[1] for k in total.plain.values())
            if (
                len(total) > _MOST_TERMS
                or (uses[each] > 1 and is_costly)
                or is_wild
                or each in self._whole
            ):
                self._sums[each] = _Sum(plain={self._place(each): 1.0})
        if (result := self._place(part)) < 3 or result != len(self._steps) + 2:
            self._emit("SUM_1", [result], 0.0, 1.0)  # the last step holds the result
        return tuple(self._steps)

    def _emit(self, name: str, operands: list[int], *constants: Value) -> int:
        self._steps.append((name, tuple(operands), len(self.constants)))
        self.constants += constants
        return len(self._steps) + 2

    def _sum(self, value: Value) -> _Sum:
        return self._sums[value] if value in self._varying else _Sum(value)

    def _as_sum(self, each: Expression) -> _Sum:
        fixed = [value for value in each.inputs if value not in self._varying]
        match each.op, each.inputs:
            case "COORDINATE", _:
                return _Sum(plain={each.data: 1.0})
            case "ADD", (a, b):
                return self._sum(a).plus(self._sum(b))
            case "SUBTRACT", (a, b):
                return self._sum(a).plus(self._sum(b).times(-1.0))
            case "MULTIPLY", (a, b) if fixed:
                return self._sum(b if a is fixed[0] else a).times(fixed[0])
            case "DIVIDE", (a, b) if fixed and b is fixed[0] and each not in self._whole:
                return self._sum(a).times(divide(1.0, b))
            case "MULTIPLY", (a, b) if a is b:
                inner = self._sum(a)
                if len(inner) == len(inner.plain) == 1:
                    ((operand, k),) = inner.plain.items()
                    if _is_tame(k) and each not in self._whole:
                        return _Sum(squares={(operand, divide(inner.offset, k)): k * k})
                return _Sum(squares={(self._place(a), 0.0): 1.0})
        if each.op == "BLEND":
            operands = [self._place(value) for value in each.inputs[:2]]
            return _Sum(plain={self._emit("BLEND", operands, each.inputs[2]): 1.0})
        operands = [self._place(value) for value in each.inputs]
        if each.op == "HEIGHT":
            self._maps += [each.data] * (each.data not in self._maps)
            return _Sum(
                plain={self._emit("HEIGHT", operands, float(self._maps.index(each.data))): 1.0}
            )
        return _Sum(plain={self._emit(each.op, operands): 1.0})

    def _place(self, value: Value) -> int:
        """Return the operand that holds a value, emitting its steps if needed."""
        if value not in self._varying:
            return self._emit("CONSTANT", [], value)
        if value not in self._places:
            self._places[value] = self._add_up(self._sums[value])
        return self._places[value]

    def _add_up(self, total: _Sum) -> int:
        offset, plain, squares = (
            total.offset,
            list(total.plain.items()),
            list(total.squares.items()),
        )
        while squares:
            group, squares = squares[:3], squares[3:]
            constants = (k for (_, shift), factor in group for k in (factor, shift))
            operands = [operand for (operand, _), _ in group]
            plain.append((self._emit(f"SQUARES_{len(group)}", operands, offset, *constants), 1.0))
            offset = 0.0
        while len(plain) > 1 or offset != 0 or plain[0][1] != 1:
            operands, factors = (list(each) for each in zip(*plain[:3], strict=True))
            plain = [
                (self._emit(f"SUM_{len(operands)}", operands, offset, *factors), 1.0),
                *plain[3:],
            ]
            offset = 0.0
        return plain[0][0]
