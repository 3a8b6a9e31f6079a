"""The structs and constants that the kernels share with the host, read from their source.

`kernels/core/shared.h` describes the marks.
"""

import re
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .kernel_source import cuda_source

POINTER = np.dtype("u8", metadata={"pointer": True})

# Type: (its dtype, its alignment).
_PLAIN: dict[str, tuple[np.dtype[Any], int]] = {
    "int": (np.dtype("i4"), 4),
    "float": (np.dtype("f4"), 4),
    "ulong64": (np.dtype("u8"), 8),
    "Float3": (np.dtype(("f4", 3)), 4),
    "Triple": (np.dtype(("f4", 4)), 16),
    "Cell": (np.dtype(("i4", 4)), 16),
}
_STRUCT = re.compile(
    r"(struct|union) (?:alignas\((\d+)\) )?(\w+) \{([^{}]*)\};\s*SHARED\(\3, (\d+)\);"
)
_FIELD = re.compile(r"(?:const )?(\w+)(\*?) (\w+)((?:\[\w+\])*)")


@cache
def _code() -> str:
    return re.sub(r"//.*", "", cuda_source())


@cache
def _constants() -> dict[str, int]:
    bodies = re.findall(r"SHARED_ENUM\(\w+\)\s*\{([^}]*)\}", _code())
    found = {name: n for body in bodies for n, name in enumerate(re.findall(r"\w+", body))}
    return found | constants("")


@cache
def constant(name: str) -> int:
    """The value of a SHARED_INT, or of one of a SHARED_ENUM's names."""
    return _constants()[name]


def constants(prefix: str) -> dict[str, int]:
    """The SHARED_INTs whose names start with it, by the rest of their names."""
    found = re.findall(rf"SHARED_INT {prefix}(\w+) = (-?\d+);", _code())
    return {name: int(value) for name, value in found}


def _round_up(size: int, alignment: int) -> int:
    return -(-size // alignment) * alignment


@cache
def _types() -> dict[str, tuple[np.dtype[Any], int]]:
    types = dict(_PLAIN)
    for keyword, forced, name, body, stated_size in _STRUCT.findall(_code()):
        fields: dict[str, tuple[np.dtype[Any], int]] = {}
        size, alignment = 0, int(forced or 1)
        for declaration in body.split(";")[:-1]:
            match = _FIELD.fullmatch(" ".join(declaration.split()))
            if not match:
                raise TypeError(f"{name} has a field that is not plain: {declaration.strip()}")
            kind, star, field, lengths = match.groups()
            dtype, needed = (POINTER, 8) if star else types[kind]
            shape = [int(n) if n.isdigit() else constant(n) for n in re.findall(r"\w+", lengths)]
            if shape:
                dtype = np.dtype((dtype.base, (*shape, *dtype.shape)))
            offset = 0 if keyword == "union" else _round_up(size, needed)
            fields[field] = (dtype, offset)
            size, alignment = max(size, offset + dtype.itemsize), max(alignment, needed)
        if _round_up(size, alignment) != int(stated_size):
            raise TypeError(f"The host and the kernels disagree about the size of {name}.")
        formats, offsets = zip(*fields.values(), strict=True)
        described: Any = {
            "names": list(fields),
            "formats": formats,
            "offsets": offsets,
            "itemsize": int(stated_size),
        }
        types[name] = (np.dtype(described), alignment)
    return types


def struct(name: str) -> np.dtype[Any]:
    """The dtype of a SHARED struct."""
    return _types()[name][0]


@cache
def kernel_arguments() -> dict[str, str]:
    """The name of each kernel's argument struct."""
    return dict(re.findall(r"KERNEL\((\w+), (\w+), \w+\)", _code()))


@cache
def kernels_listed_as(macro: str) -> tuple[str, ...]:
    """Those of one of the lists in `kernels/all.h` and `kernels/cuda/entry.cu`."""
    listed = _code().partition(f"#define {macro}(")[2].partition("\n\n")[0]
    return tuple(re.findall(r"KERNEL\((\w+),", listed))


def features(*names: str) -> int:
    """The bits of `kernels/core/features.h`."""
    return sum(constant(f"FEATURE_{name}") for name in names)


def record(name: str, /, **fields: Any) -> NDArray[Any]:
    """One struct, as an array of size 1. A buffer gives its address; what is left out is 0."""
    made = np.zeros(1, struct(name))
    for field, value in fields.items():
        if value is not None:
            made[field] = getattr(value, "address", value)
    return made
