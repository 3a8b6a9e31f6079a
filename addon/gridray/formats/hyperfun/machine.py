"""Runs an object's statements once, for all points together.

Both sides of an `if` that depends on the point are run, and their results are selected between. A
loop is followed along the path on which it keeps running, where its counter stays a known number,
and the ways out of it are selected between afterwards.
"""

from ...scene.algebra import less, select
from ...scene.expression import Expression, Value
from . import limits
from .calculator import Calculator
from .memory import Held, Variable
from .mistakes import HyperFunError, Misuse
from .syntax import Assign, AssignItem, Evaluate, Fill, If, Object, Statement, While


class Machine(Calculator):
    def result(self) -> Value:
        self._run(self.owner.body)
        value = self.memory.values.get(self.owner.name)
        if value is None:
            name = self.run.tokens.spelling(self.owner.place)
            cure = f"End it with: {name} = a formula"
            raise self.run.tokens.error(self.owner.place, f"{name} is never given a value", cure)
        return value

    def call_object(self, callee: Object, arrays: list[str]) -> Value:
        """Call another object on copies of the arrays. Only the attributes are copied back."""
        self.run.count_operations(2)
        inner = Machine(self.run, callee)
        for position, name in enumerate(callee.arguments):
            size = callee.sizes[name]
            items = self.items(arrays[position], size) if position < len(arrays) else []
            if position == 2:
                self.run.count_steps(2 * size)
                items = [0.0 if item is None else item for item in items]
                items += [0.0] * (size - len(items))
            inner.fill(name, items)
        value = inner.result()
        if len(arrays) == 3:
            self.fill(arrays[2], inner.items(callee.arguments[2]))
        return value

    def _run(self, statements: list[Statement]) -> None:
        with self.run:
            for statement in statements:
                try:
                    match statement:
                        case Assign():
                            self.memory.write(statement.name, self.value(statement.value))
                        case AssignItem():
                            self._assign_item(statement)
                        case Fill(source=str(source)):
                            self.fill(statement.array, self.items(source))
                        case Fill(source=list(formula)):
                            self.fill(statement.array, self.stack(formula))
                        case If():
                            self._if(statement)
                        case While():
                            self._while(statement)
                        case Evaluate():
                            self.value(statement.call)
                except Misuse as misuse:
                    error = self.run.tokens.error(statement.place, misuse.cause, misuse.cure)
                    raise error from None

    def _assign_item(self, statement: AssignItem) -> None:
        index, value = self.value(statement.index), self.value(statement.value)
        numbers = self.candidates(statement.array, index, statement.place)
        self.run.count_operations(1)
        for number in numbers:
            old, new = self.memory.values.get((statement.array, number)), value
            if old is not None and number != numbers[0]:
                new = select(less(index, number - 0.5), old, new)
            if old is not None and number != numbers[-1]:
                new = select(less(index, number + 0.5), new, old)
            self.memory.write((statement.array, number), new)

    def _if(self, statement: If) -> None:
        condition = self.value(statement.condition)
        if not isinstance(condition, Expression):
            self._run(statement.then if condition else statement.otherwise)
            return
        yes = self._branch(statement.then, condition, True)
        no = self._branch(statement.otherwise, condition, False)
        if yes is None or no is None:
            condition = float(no is None)
        self.run.count_operations(2 + 2 * self.memory.merge(condition, yes or {}, no or {}))

    def _branch(
        self, statements: list[Statement], condition: Value, when: bool
    ) -> dict[Variable, Held] | None:
        """Run a branch, undo it, and return what it wrote. Return None if it fails but is not
        taken, as in `if a[1] > 0 then p[a[1]]`."""
        outer = self.memory.open_branches
        self.memory.begin()
        try:
            self._run(statements)
        except HyperFunError:
            if self.run.steps > limits.STEPS or self.run.decide(condition) in (None, when):
                raise
            self.run.count_steps(self.run.tokens.place)  # finding the error's line read the text
            while self.memory.open_branches > outer:
                self.memory.undo()
            return None
        return self.memory.undo()

    def _while(self, statement: While) -> None:
        run, exits = self.run, list[Value]()
        for _ in range(limits.ROUNDS + 1):
            condition = self.value(statement.condition)
            known = run.ranges.of(condition)
            if known.truth is False:
                run.rely_on(known)
                break
            if known.truth is None or known.rests_on:
                exits.append(condition)
                self.memory.begin()
            run.count_steps(6)
            self._run(statement.body)
        else:
            where = " at every point" if known.truth is None else run.origin(condition)
            cause = f"this loop does not end within {limits.ROUNDS:,} rounds{where}"
            raise Misuse(cause, "Bound it with a counter, as in: while i < 20 and r < 4")
        for condition in reversed(exits):
            known = run.ranges.of(condition)
            if known.truth and known.rests_on <= run.baked.keys():
                self.memory.keep()
            else:
                run.count_operations(2 * self.memory.merge(condition, self.memory.undo(), {}))
