"""Reads PTX into functions, their variables and their basic blocks."""

import re
from dataclasses import dataclass, field

_FUNCTION = re.compile(
    r"^(?:\.visible |\.weak )?\.(?:entry|func)\s*(\([^)]*\))?\s*([\w$]+)\s*(\([^)]*\))?[^{;]*\{\n(.*?)^\}\n",
    re.DOTALL | re.MULTILINE,
)
_VARIABLE = re.compile(
    r"\.(param|local|shared|global|const)\s+(?:\.align \d+\s+)?\.([a-z])(\d+)\s+([\w$]+)"
    r"(?:\[(\d+)\])?(?:\s*=\s*([^;]+))?"
)
_STATEMENT = re.compile(r"[\s{}]*(?:([\w$]+):|(?:@(!?)(%\w+)\s+)?([\w.]+)\s*([^;]*);)")
_OPERAND = re.compile(r"\{[^}]*\}|\([^)]*\)|[^,\s]+")


@dataclass(frozen=True)
class Variable:
    space: str
    name: str
    content: bytes


@dataclass(slots=True)
class Statement:
    name: str  # such as "ld.global.u32"
    operands: list[str]
    guard: str | None
    guard_value: bool
    line: int


@dataclass
class Function:
    results: list[Variable]
    parameters: list[Variable]
    variables: list[Variable] = field(default_factory=list)
    # Each ends before a label, or after a branch.
    blocks: list[list[Statement]] = field(default_factory=lambda: [[]])
    labels: dict[str, int] = field(default_factory=dict)  # the numbers of their blocks


def literal(text):
    """Its bits, or None if it is no number."""
    if text[:2] in ("0f", "0d"):
        return int(text[2:], 16)
    return int(text.rstrip("U"), 0) % 2**64 if text.lstrip("-")[0].isdigit() else None


def items(text):
    """Of a list in braces or brackets."""
    return re.findall(r"[^,\s(){}]+", text)


def variables(text):
    found = []
    for space, _, bits, name, count, values in _VARIABLE.findall(text or ""):
        size = int(bits) // 8
        given = b"".join(literal(each).to_bytes(8, "little")[:size] for each in items(values))
        found.append(Variable(space, name, given.ljust(size * int(count or 1), b"\0")))
    return found


class Module:
    def __init__(self, text):
        self._text = text = re.sub(r"//.*", "", text)
        self._found = {match[2]: match for match in _FUNCTION.finditer(text)}
        self.variables = variables("\n".join(re.findall(r"(?m)^\.(?:global|const|shared).*", text)))

    def __contains__(self, name):
        return name in self._found

    def function(self, name):
        found = self._found[name]
        made = Function(variables(found[1]), variables(found[3]))
        line = self._text.count("\n", 0, found.start(4)) + 1
        for match in _STATEMENT.finditer(found[4]):
            label, negation, guard, head, rest = match.groups()
            line += match[0].count("\n")
            if label:
                made.labels[label] = len(made.blocks)
                made.blocks.append([])
            elif head in (".local", ".shared"):
                made.variables += variables(match[0])
            elif not head.startswith("."):
                statement = Statement(head, _OPERAND.findall(rest), guard, not negation, line)
                made.blocks[-1].append(statement)
                if head.startswith(("bra", "ret")):
                    made.blocks.append([])
        return made
