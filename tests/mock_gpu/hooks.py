"""Sends CuPy's calls to a `Driver`, by writing a jump over the start of each of CUDA's functions.

CuPy 13 has the runtime linked into it, and loads the driver as libcuda.so.1. CuPy 14.3 calls both
through cuda.bindings.
"""

import atexit
import ctypes
import inspect
import mmap
import os
import platform
import sys
import traceback
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from . import machine
from .driver import Driver

_UNKNOWN_ERROR = 999
_RETURN_ZERO = b"\x31\xc0\xc3"
_callbacks = {}  # by the address that jumps to each


@cache
def is_possible():
    """Not beside a real driver, which CuPy would load in place of ours."""
    if (sys.platform, platform.machine()) != ("linux", "x86_64") or not find_spec("cupy"):
        return False
    try:
        ctypes.CDLL("libcuda.so.1")
    except OSError:
        return True
    return False


def _overwrite(address, code):
    page = address - address % mmap.PAGESIZE
    access = mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC
    assert not ctypes.CDLL(None).mprotect(ctypes.c_void_p(page), 2 * mmap.PAGESIZE, access)
    ctypes.memmove(address, code, len(code))


def _hook(address, method, driver):
    def call(*arguments):
        try:
            return method(*arguments) or 0
        except Exception:
            driver.faults.append(traceback.format_exc())
            return _UNKNOWN_ERROR

    count = len(inspect.signature(method).parameters)
    _callbacks[address] = callback = ctypes.CFUNCTYPE(*[ctypes.c_uint64] * (count + 1))(call)
    target = ctypes.cast(callback, ctypes.c_void_p).value
    _overwrite(address, b"\xff\x25\0\0\0\0" + target.to_bytes(8, "little"))


def _functions_in(module):
    """The addresses of a loaded extension module's functions, its private ones too."""
    from elftools.elf.elffile import ELFFile

    path = Path(module.__file__).resolve()
    maps = Path("/proc/self/maps").read_text().splitlines()
    base = min(int(line.split("-")[0], 16) for line in maps if line.endswith(str(path)))
    with path.open("rb") as file:
        symbols = ELFFile(file).get_section_by_name(".symtab").iter_symbols()
        return {each.name: base + each["st_value"] for each in symbols if each["st_value"]}


def _functions_of_bindings():
    """The addresses of the functions that cuda.bindings lends to other Cython modules."""
    from cuda.bindings import cydriver, cyruntime

    python, found = ctypes.pythonapi, {}
    python.PyCapsule_GetName.restype = python.PyCapsule_GetPointer.restype = ctypes.c_void_p
    for name, capsule in (cydriver.__pyx_capi__ | cyruntime.__pyx_capi__).items():
        label = ctypes.c_void_p(python.PyCapsule_GetName(ctypes.py_object(capsule)))
        found[name] = python.PyCapsule_GetPointer(ctypes.py_object(capsule), label)
    return found


@cache
def install():
    """The process's one driver. It has no GPU until a test gives it one."""
    assert is_possible()
    os.environ["CUPY_COMPILE_WITH_PTX"] = "1"
    driver, library = Driver(), machine.library()
    from cupy_backends.cuda.api import runtime

    linked = _functions_in(runtime)
    lent = _functions_of_bindings() if find_spec("cuda") else {}
    for name in (each for each in dir(driver) if each.startswith("cu")):
        addresses = {linked.get(name), linked.get(f"{name}_v2"), lent.get(name)}
        if not name.startswith("cuda"):
            addresses.add(ctypes.cast(getattr(library, name), ctypes.c_void_p).value)
        for address in filter(None, addresses):
            _hook(address, getattr(driver, name), driver)
    # CuPy frees its memory while Python shuts down, when it can no longer be called.
    atexit.register(lambda: [_overwrite(address, _RETURN_ZERO) for address in _callbacks])
    return driver
