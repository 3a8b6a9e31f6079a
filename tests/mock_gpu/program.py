"""A kernel and the functions that it calls, as instructions for `warps.cpp`.

Kernels do not recurse, so each function has its registers and its local memory to itself.
"""

import re
from collections import Counter

import numpy as np

from . import machine
from .flow import joins
from .ptx import items, literal

_IGNORED = {"rn", "ftz", "lo", "uni", "nc", "global", "local", "shared", "param", "const"}
_FREE = ("mov", "cvta", "ld.param", "st.param")
_BASES = {"local": machine.LOCAL, "shared": machine.SHARED, "const": machine.CONSTANT}
_REGISTER = re.compile(r"%\w+")


class Program:
    def __init__(self, module, kernel):
        self._functions, self._addresses = {}, {}
        self.memory = {space: bytearray() for space in _BASES}
        self._literals = {name: i for i, name in enumerate(machine.SPECIAL_REGISTERS)}
        self._registers = {}  # numbered from -1 downward, until the literals have been counted
        self._rows, self._starts = [], {}  # of each (function, block)
        self._load(module, kernel, "const")
        for variable in module.variables:
            self._place(variable, "shared" if variable.space == "shared" else "const")
        for name in self._functions:
            self._translate(name)
        entry = self._functions[kernel]
        self.parameters = [
            (self._addresses[each.name] - machine.CONSTANT, len(each.content))
            for each in entry.parameters
        ]
        self.end = self._starts[kernel, len(entry.blocks)]
        self.literals = np.array(
            [v if isinstance(v, int) else 0 for v in self._literals], np.uint64
        )
        self.register_count = len(self._literals) + len(self._registers)
        self.code = self._linked()
        self.has_barrier = bool((self.code["control"] == machine.BARRIER).any())

    def _place(self, variable, space, name=None):
        memory = self.memory[space]
        self._addresses[name or variable.name] = _BASES[space] + len(memory)
        memory += variable.content + bytes(-len(variable.content) % 16)

    def _load(self, module, name, space_of_parameters="local"):
        self._functions[name] = function = module.function(name)
        for variable in function.parameters:
            self._place(variable, space_of_parameters)
        for variable in function.results:
            self._place(variable, "local", (name, "result"))
        for variable in function.variables:
            self._place(variable, variable.space)
        for block in function.blocks:
            for callee in filter(None, map(_callee, block)):
                if callee not in self._functions:
                    self._load(module, callee)

    def _translate(self, name):
        function = self._functions[name]
        end = len(function.blocks)

        def target(statement):
            return end if statement.name == "ret" else function.labels[statement.operands[0]]

        def successors(number, block):
            if not block or not block[-1].name.startswith(("bra", "ret")):
                return [number + 1]
            return [target(block[-1]), *[number + 1] * bool(block[-1].guard)]

        meetings = joins([successors(*each) for each in enumerate(function.blocks)])
        named = [
            _REGISTER.findall(" ".join(" ".join([s.guard or "", *s.operands]) for s in block))
            for block in function.blocks
        ]
        spread = Counter(register for own in named for register in set(own))
        for number, block in enumerate(function.blocks):
            self._starts[name, number] = len(self._rows)
            # Blocks take turns with the registers that only one of them uses, which suits the cache.
            own = (register for register in dict.fromkeys(named[number]) if spread[register] == 1)
            self._scope = (name, {register: i for i, register in enumerate(own)})
            for index, statement in enumerate(block):
                self._statement, self._rest = statement, (block, index)
                if statement.name.startswith(("bra", "ret")):
                    places = {"target": (name, target(statement)), "join": (name, meetings[number])}
                    self._emit(control=machine.BRANCH, **places)
                else:
                    self._translate_statement(statement)
        self._starts[name, end] = len(self._rows)
        self._rows.append({})  # so that its end is not the next function's start

    def _translate_statement(self, statement):
        words = [
            re.sub(r"^b(?=\d)", "u", w) for w in statement.name.split(".") if w not in _IGNORED
        ]
        kind, operands = words[0], statement.operands
        if callee := _callee(statement):
            end = (callee, len(self._functions[callee].blocks))
            self._emit(control=machine.CALL, target=(callee, 0), join=end)
        elif kind in ("bar", "barrier"):
            self._emit(control=machine.BARRIER)
        elif kind in ("ld", "st", "atom"):
            self._access(words, operands)
        elif kind == "mov" and "{" in "".join(operands):
            self._repack(int(words[-1][1:]), *map(items, operands))
        elif kind in ("mov", "cvta", "selp"):
            self._operate("selp" if kind == "selp" else "mov", *operands)
        else:
            name = ".".join(words)
            self._operate(name if kind == "not" else name.replace("pred", "u64"), *operands)

    def _access(self, words, operands):
        """A vector is taken one element at a time."""
        kind, size = words[0], int(words[-1][1:]) // 8
        place, values = (operands[0], operands[1]) if kind == "st" else (operands[1], operands[0])
        base, _, offset = place[1:-1].partition("+")
        name = ".".join(word for word in words if word not in ("v2", "v4"))
        space = max(machine.SPACES.get(word, 0) for word in self._statement.name.split("."))
        name = name.replace("ld.volatile", "ld")
        if space == machine.SPACES["local"]:
            name = name.replace("st.volatile", "st")
        for number, value in enumerate(items(values)):
            result, given = ("_", [value]) if kind == "st" else (value, operands[2:])
            self._operate(
                name, result, base, *given, is_further=number > 0, space=space,
                offset=int(offset or 0) + number * size,
                alignment=size if number else size * len(items(values)),
            )  # fmt: skip

    def _repack(self, bits, results, parts):
        width = bits // max(len(results), len(parts))
        for number in range(len(results) * (len(results) > 1)):
            self._operate("bfe.u64", results[number], parts[0], str(number * width), str(width))
        for number in range(len(parts) * (len(parts) > 1)):
            self._operate(
                "bfi.u64", results[0], parts[number], results[0], str(number * width), str(width)
            )

    def _operate(self, name, *operands, **members):
        registers = dict(zip("dabce", map(self._register, operands), strict=False))
        self._emit(operation=machine.operation(name), **registers, **members)

    def _emit(self, is_further=False, **members):
        own = self._statement
        guard = (
            {"guard": self._register(own.guard), "guard_value": own.guard_value}
            if own.guard
            else {}
        )
        cost = not (is_further or own.name.startswith(_FREE))
        self._rows.append({"cost": cost, "line": own.line, **guard, **members})

    def _register(self, operand):
        function, temporaries = self._scope
        if operand in machine.SPECIAL_REGISTERS[1:]:
            return self._literals[operand]
        is_register = operand == "tmp" or (operand[0] in "%_" and not operand.startswith("_Z"))
        if is_register and operand not in self._addresses:
            key = (function, temporaries.get(operand, operand))
            return self._registers.setdefault(key, -1 - len(self._registers))
        value = literal(operand)
        value = self._address(operand) if value is None else value
        return self._literals.setdefault(value, len(self._literals))

    def _address(self, name):
        """A caller writes straight into its callee's parameters, and reads its result in place."""
        block, index = self._rest
        if name.startswith("param"):
            callee = next(filter(None, map(_callee, block[index:])))
            return self._addresses[self._functions[callee].parameters[int(name[5:])].name]
        if name.startswith("retval"):
            return self._addresses[next(filter(None, map(_callee, block[index::-1]))), "result"]
        return self._addresses[(self._scope[0], "result") if name == "func_retval0" else name]

    def _linked(self):
        code = np.zeros(len(self._rows), machine.INSTRUCTION)
        for name in code.dtype.names:
            values = [row.get(name, 0) for row in self._rows]
            is_place = name in ("target", "join")
            code[name] = [self._starts.get(each, 0) for each in values] if is_place else values
        for name in ("guard", *"dabce"):
            code[name] = np.where(code[name] < 0, len(self._literals) - 1 - code[name], code[name])
        return code


def _callee(statement):
    if statement.name.startswith("call"):
        return next(each for each in statement.operands if not each.startswith("("))
    return None
