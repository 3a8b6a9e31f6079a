"""Parses formulas, and warns where the original interpreter would read one differently."""

from difflib import get_close_matches
from typing import Any

from . import maths
from .library import FUNCTIONS, MISSING, Function
from .syntax import Formula, Object
from .tokens import Tokens, is_name, is_number

OR, AND, NOT, COMPARISON, SET, SUM, PRODUCT, POWER, ATOM = range(9)
_LEVELS = {
    "or": OR,
    "and": AND,
    **dict.fromkeys(maths.COMPARISONS, COMPARISON),
    **dict.fromkeys("|&\\@", SET),
    **dict.fromkeys("+-", SUM),
    **dict.fromkeys("*/", PRODUCT),
    "^": POWER,
}
_LARGEST = 3e38


class FormulaParser:
    def __init__(self, tokens: Tokens, owner: Object, earlier: dict[str, Object]) -> None:
        self.tokens, self.owner, self.earlier = tokens, owner, earlier

    def formula(self) -> Formula:
        code: Formula = []
        self._parse(code, OR)
        return code

    def array(self) -> str:
        """Takes the name of a declared array."""
        if self.tokens.next not in self.owner.sizes:
            name = self.tokens.spelling(self.tokens.place)
            cure = f"Declare it first, as in: array {name}[3]"
            raise self.tokens.error(self.tokens.place, f"{name} is not an array", cure)
        self.owner.mentioned.add(self.tokens.next)
        return self.tokens.take()

    def _parse(self, code: Formula, lowest: int) -> int:
        """Parse operators of level `lowest` and up, and return the level of the last to be applied."""
        tokens = self.tokens
        tokens.enter()
        last = self._operand(code, lowest)
        while (level := _LEVELS.get(tokens.next, -1)) >= lowest:
            place = tokens.place
            if level == COMPARISON:
                self._comparisons(code)
            elif level <= AND:
                word, right = tokens.take(), Formula()
                self._as_truth(code, last)
                self._as_truth(right, inner := self._parse(right, level + 1))
                if inner == AND:
                    self._differs(place, "p or q and r", "p or (q and r)", "(p or q) and r")
                code.append((word, right, place))
            else:
                sign = tokens.take()
                inner = self._parse(code, min(level + 1, POWER))
                code.append(("binary", maths.OPERATORS[sign], place))
                if level == SET and inner == SUM:
                    self._differs(
                        place, f"f {sign} g + h", f"f {sign} (g + h)", f"(f {sign} g) + h"
                    )
                elif level == inner == POWER:
                    self._differs(place, "a^b^c", "a^(b^c)", "(a^b)^c")
            last = level
        tokens.leave()
        return last

    def _comparisons(self, code: Formula) -> None:
        place, tests = self.tokens.place, []
        while self.tokens.next in maths.COMPARISONS:
            tests.append(maths.COMPARISONS[self.tokens.take()])
            self._parse(code, SET)
        if len(tests) == 1:
            code.append(("binary", tests[0], place))
        else:
            code.append(("chain", tests, place))
            self._differs(place, "a < b < c", "a < b and b < c", "(a < b) < c")

    def _as_truth(self, code: Formula, level: int) -> None:
        if level > COMPARISON:
            code.append(("unary", maths.truth, self.tokens.place))

    def _operand(self, code: Formula, lowest: int) -> int:
        tokens = self.tokens
        token, place = tokens.next, tokens.place
        if is_name(token):
            self._named(code)
        elif is_number(token):
            if float(token) > _LARGEST:
                raise tokens.error(place, "this number is too large", "Keep numbers below 3e38")
            code.append(("number", float(tokens.take()), place))
        elif tokens.skip("("):
            self._parse(code, OR)
            tokens.expect(")")
        elif tokens.skip("not"):
            self._as_truth(code, inner := self._parse(code, max(lowest, NOT)))
            if COMPARISON <= inner < ATOM:
                self._differs(place, "not u > 1", "not (u > 1)", "(not u) > 1")
            code.append(("unary", maths.opposite, place))
            return NOT
        elif token in ("+", "-", "~"):
            inner = self._parse(code, max(lowest, SUM) if tokens.take() == "~" else POWER)
            if token != "+":
                if inner == SUM:
                    self._differs(place, "~f + g", "~(f + g)", "(~f) + g")
                elif inner == POWER and not (code[-2][0] == "number" and code[-2][1] % 2 == 1):
                    self._differs(place, f"{token}a^b", f"{token}(a^b)", f"({token}a)^b")
                code.append(("unary", maths.negative, place))
        else:
            raise tokens.unexpected("a number, a name or '('", "Complete the formula")
        return ATOM

    def _named(self, code: Formula) -> None:
        tokens = self.tokens
        place, following = tokens.place, tokens.after_next()
        if following == "[":
            array = self.array()
            tokens.take()
            self._parse(code, OR)
            tokens.expect("]")
            code.append(("item", array, place))
        elif following == "(":
            self._call(code)
        elif tokens.next in self.owner.sizes:
            name = tokens.spelling(place)
            cause = f"{name} is an array, where a number is needed"
            raise tokens.error(place, cause, f"Choose an item, such as {name}[1]")
        else:
            code.append(("variable", tokens.take(), place))

    def _call(self, code: Formula) -> None:
        tokens = self.tokens
        place, callee = tokens.place, self._callee()
        tokens.take()
        if isinstance(callee, Function):
            usage, wanted = callee.usage, [each.is_array for each in callee.arguments]
        else:
            usage = f"{tokens.spelling(place)}({', '.join(callee.arguments)})"
            wanted = [True] * len(callee.arguments)
        cure = f"Call it as {usage}"
        names: list[Any] = []
        for is_array in wanted:
            if names and isinstance(callee, Object) and tokens.next == ")":
                break
            if names:
                tokens.expect(",", cure)
            if not is_array:
                self._parse(code, OR)
            elif tokens.next not in self.owner.sizes or tokens.after_next() == "[":
                raise tokens.unexpected("the name of a whole, declared array", cure)
            names.append(self.array() if is_array else None)
        tokens.expect(")", cure)
        code.append(
            ("library" if isinstance(callee, Function) else "object", (callee, names), place)
        )

    def _callee(self) -> Function | Object:
        place, name = self.tokens.place, self.tokens.take()
        if callee := self.earlier.get(name) or FUNCTIONS.get(name):
            return callee
        spelt = self.tokens.spelling(place)
        if name == self.owner.name:
            cause, cure = f"{spelt} calls itself, and recursion is not allowed", "Use a while loop"
        elif name in MISSING:
            cause, cure = f"{spelt} is not supported", MISSING[name]
        else:
            cause = f"{spelt} is neither a function nor an earlier object"
            cure = "Check the spelling, and define each object above those that call it"
            for close in get_close_matches(spelt.lower(), FUNCTIONS, n=1, cutoff=0.8):
                cure = f"Write {FUNCTIONS[close].name} if you meant that, or define it further up"
        raise self.tokens.error(place, cause, cure)

    def _differs(self, place: int, written: str, ours: str, theirs: str) -> None:
        reading = f"{written} is read as {ours}, but the original interpreter reads {theirs}"
        self.tokens.warn(place, f"{reading}. Write out the one that you mean")
