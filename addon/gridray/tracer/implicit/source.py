"""The forms of a scene's parts as CUDA source, in the macros of `kernels/cuda/parts.h`.

It holds only our own step names and whole numbers. Constants stay in a table, so a change of
parameters, or of any number in the model, compiles nothing.
"""

from collections.abc import Mapping

from ...scene.compiled.steps import Form


def forms_source(numbers: Mapping[Form, int]) -> str:
    lines = ["#define FORMS"]
    for form, number in numbers.items():
        lines.append(f"FORM({number:d}) {{")
        for result, (name, operands, k) in enumerate(form, 3):
            a, b, c = (*operands, 0, 0, 0)[:3]
            lines.append(f"  LET({result:d}, STEP_{name}, {a:d}, {b:d}, {c:d}, {k:d})")
        lines.append(f"  return v{len(form) + 2:d}; }}")
    return " \\\n".join(lines) + "\n"
