"""The tapes of a scene's parts as CUDA source, in the macros of `kernels/cuda/parts.h`.

It holds only our own step names and whole numbers. Constants stay in a table, so a change of
parameters, or of any number in the model, compiles nothing.
"""

import zlib
from collections.abc import Set

from ....scene.compiled.steps import Form


def number_of(form: Form) -> int:
    """Hash a tape's content, so that a formula that comes back finds its kernels in the cache."""
    return zlib.crc32(repr(form).encode()) >> 1


def forms_source(forms: Set[Form]) -> str:
    """Return the tapes' source. It is empty if there are none, or if two hashes collide: they then
    stay interpreted."""
    numbered = {number_of(form): form for form in forms}
    if not forms or len(numbered) < len(forms):
        return ""
    lines = ["#define FORMS"]
    for number, form in sorted(numbered.items()):
        lines.append(f"FORM({number:d}) {{")
        for result, (name, operands, k) in enumerate(form, 3):
            a, b, c = (*operands, 0, 0, 0)[:3]
            lines.append(f"  LET({result:d}, STEP_{name}, {a:d}, {b:d}, {c:d}, {k:d})")
        lines.append(f"  return v{len(form) + 2:d}; }}")
    return " \\\n".join(lines) + "\n"
