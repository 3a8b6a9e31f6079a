"""`warps.cpp` as a library, and the structs of `machine.h`."""

import ctypes
import hashlib
import os
from ctypes import c_int, c_uint, c_uint64, c_void_p
from functools import cache
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
SHARED, LOCAL, CONSTANT = 1 << 28, 2 << 28, 3 << 28
NONE, BRANCH, CALL, BARRIER = range(4)
SPECIAL_REGISTERS = ("zero", "%tid.x", "%ctaid.x", "%ntid.x", "%nctaid.x")
FAULTS = (
    None,
    "misaligned",
    "outside its memory",
    "a race",
    "a barrier that not all lanes reach",
    "the wrong address space",
)
SPACES = {"global": 1, "shared": 2, "local": 3, "const": 4}

MEMBERS = "control cost guard guard_value d a b c e offset alignment space target join line"
INSTRUCTION = np.dtype(
    [("operation", "u8")] + [(name, "i4") for name in MEMBERS.split()], align=True
)


def _fields(kind, names):
    return [(name, kind) for name in names.split()]


class Launch(ctypes.Structure):
    _fields_ = [
        *_fields(c_uint64, "bytes allocated writers size code literals constants"),
        *_fields(c_int, "end literal_count register_count constant_bytes local_bytes shared_bytes"),
        *_fields(c_int, "has_barrier parameter_bytes blocks threads"),
        ("first_thread", c_uint),
        *_fields(c_int, "fault fault_line"),
        *_fields(c_uint64, "warp_instructions thread_instructions"),
    ]


def build():
    """Once for each version of the source."""
    sources = b"".join(path.read_bytes() for path in sorted(HERE.glob("*.[ch]*")))
    path = HERE.parents[1] / ".cache" / f"libcuda-{hashlib.sha256(sources).hexdigest()[:12]}.so"
    if not path.exists():
        from build_kernels import zig_cc

        path.parent.mkdir(exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}.so")
        zig_cc(
            "-target", "x86_64-linux-gnu.2.28", "-mcpu=x86_64_v3", "-std=c++17", "-O2", "-s",
            "-fwrapv", "-ffp-contract=off", "-fno-strict-aliasing", "-fno-exceptions", "-Werror",
            "-fPIC", "-shared", "-Wl,-soname,libcuda.so.1", HERE / "warps.cpp", "-o", draft,
        )  # fmt: skip
        draft.replace(path)
    return path


@cache
def library():
    loaded = ctypes.CDLL(str(build()))
    loaded.operation_named.restype = c_void_p
    return loaded


@cache
def operation(name):
    if not (address := library().operation_named(name.encode())):
        raise NotImplementedError(f"operations.h lacks PTX's {name}")
    return address
