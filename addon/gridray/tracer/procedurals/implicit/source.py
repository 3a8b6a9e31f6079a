"""The tapes of a scene's parts as CUDA source, in the macros of `kernels/cuda/parts.h`.

It holds only our own step names and whole numbers. Constants stay in a table, so a change of
parameters, or of any number in the model, compiles nothing.
"""

import zlib
from collections.abc import Set

from ....scene.compiled.steps import Tape


def number_of(tape: Tape) -> int:
    """Hash a tape's content, so that a formula that comes back finds its kernels in the cache."""
    return zlib.crc32(repr(tape).encode()) >> 1


def tapes_source(tapes: Set[Tape]) -> str:
    """Return the tapes' source. It is empty if there are none, or if two hashes collide: they then
    stay interpreted."""
    numbered = {number_of(tape): tape for tape in tapes}
    if not tapes or len(numbered) < len(tapes):
        return ""
    lines = ["#define TAPES"]
    for number, tape in sorted(numbered.items()):
        lines.append(f"TAPE({number:d}) {{")
        for result, (name, operands, k) in enumerate(tape, 3):
            a, b, c = (*operands, 0, 0, 0)[:3]
            lines.append(f"  LET({result:d}, STEP_{name}, {a:d}, {b:d}, {c:d}, {k:d})")
        lines.append(f"  return v{len(tape) + 2:d}; }}")
    return " \\\n".join(lines) + "\n"
