"""NVRTC, through ctypes. As a program, this compiles its standard input: see `compiler.py`.

It imports nothing of Gridray's, so that it starts at once.
"""

import ctypes
import importlib.util
import itertools
import os
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

# Unfused arithmetic makes the triangle test watertight, and every device's pixels the same.
# Warnings 128 and 177 are for code and constants that a unit does not use, as every unit has.
OPTIONS = (
    "--std=c++17", "--fmad=false", "--device-as-default-execution-space",
    "--diag-suppress=128,177",
)  # fmt: skip
# Flushing denormal numbers makes divisions shorter. But from this target on, it also has NVRTC multiply
# by the reciprocal of a constant divisor, which rounds otherwise.
_FIRST_UNFLUSHED = 100


class NvrtcError(Exception):
    pass


def _folders() -> Iterator[Path]:
    """Yield the folders to search for NVRTC: NVIDIA's wheels, and then a CUDA toolkit."""
    for package in ("nvidia.cuda_nvrtc", "nvidia.cu13"):
        with suppress(ImportError):
            spec = importlib.util.find_spec(package)
            yield from map(Path, (spec and spec.submodule_search_locations) or ())
    yield Path(os.environ.get("CUDA_PATH", "/usr/local/cuda"))


def find_library() -> list[Path]:
    """Return the paths of NVRTC's built-ins and of NVRTC, or an empty list if either is missing.

    Version 12 comes before 13, since its code runs on more GPUs and drivers.
    """
    for folder, version in itertools.product(_folders(), (12, 13)):
        names = (f"lib*/libnvrtc-builtins.so.{version}*", f"lib*/libnvrtc.so.{version}")
        if sys.platform == "win32":
            names = (f"bin/**/nvrtc-builtins64_{version}*.dll", f"bin/**/nvrtc64_{version}0_0.dll")
        if len(paths := [path for name in names for path in sorted(folder.glob(name))[:1]]) == 2:
            return paths
    return []


@cache
def _library() -> ctypes.CDLL:
    if not (paths := find_library()):
        raise NvrtcError("NVRTC 12 or 13 is not installed")
    return [ctypes.CDLL(str(path), mode=ctypes.RTLD_GLOBAL) for path in paths][-1]


def architectures() -> list[int]:
    """Return the compute capabilities that NVRTC compiles for, such as 86."""
    count = ctypes.c_int()
    _library().nvrtcGetNumSupportedArchs(ctypes.byref(count))
    found = (ctypes.c_int * count.value)()
    _library().nvrtcGetSupportedArchs(found)
    return list(found)


def _result(program: ctypes.c_void_p, kind: str) -> bytes:
    size = ctypes.c_size_t()
    getattr(_library(), f"nvrtcGet{kind}Size")(program, ctypes.byref(size))
    result = ctypes.create_string_buffer(size.value)
    getattr(_library(), f"nvrtcGet{kind}")(program, result)
    return result.raw


def compile_source(source: bytes, target: str, options: Sequence[str] = ()) -> tuple[bytes, str]:
    """The image and the log. "sm_86" gives machine code, and "compute_86" PTX.

    A GPU that is newer than NVRTC gets PTX, which its driver translates."""
    kind, wanted = target.split("_")
    if int(wanted) not in architectures():
        older = [each for each in architectures() if each < int(wanted)]
        if not older:
            raise NvrtcError(f"the GPU's compute capability of {int(wanted) / 10} is too old")
        kind, target = "compute", f"compute_{max(older)}"
    flushes = int(target.partition("_")[2]) < _FIRST_UNFLUSHED
    chosen = (f"--gpu-architecture={target}", f"--ftz={str(flushes).lower()}")
    words = [each.encode() for each in (*OPTIONS, *chosen, *options)]
    program = ctypes.c_void_p()
    _library().nvrtcCreateProgram(ctypes.byref(program), source, b"kernels.cu", 0, None, None)
    try:
        listed = (ctypes.c_char_p * len(words))(*words)
        status = _library().nvrtcCompileProgram(program, len(words), listed)
        log = _result(program, "ProgramLog").rstrip(b"\0").decode(errors="replace")
        if status:
            raise NvrtcError(log or f"NVRTC's error {status}")
        return _result(program, "CUBIN" if kind == "sm" else "PTX"), log
    finally:
        _library().nvrtcDestroyProgram(ctypes.byref(program))


def read_image(path: Path) -> bytes | None:
    """Read a compressed kernel image, or return None if it is missing or damaged."""
    try:
        return zlib.decompress(path.read_bytes())
    except (OSError, zlib.error):
        return None


@contextmanager
def _turn_at(path: Path) -> Iterator[None]:
    """Lock a file of the cache, waiting until no other process is compiling it.

    In a folder that cannot be written, nothing is locked.
    """
    with ExitStack() as stack:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context(path.with_suffix(".lock").open("wb"))
            if sys.platform == "win32":
                import msvcrt

                for _ in range(60):  # each try waits for 10 seconds
                    with suppress(OSError):
                        msvcrt.locking(lock.fileno(), msvcrt.LK_LOCK, 1)
                        break
            else:
                import fcntl

                fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def main(target: str, kept: str, niceness: str) -> int:
    """Write the compiled image to standard output and to the file `kept`.

    On failure, write the error to standard output and return 1.
    """
    source, path = sys.stdin.buffer.read(), Path(kept)
    if hasattr(os, "nice"):
        os.nice(int(niceness))
    with _turn_at(path):
        if not (image := read_image(path)):
            try:
                image = compile_source(source, target)[0]
            except (NvrtcError, OSError) as error:
                sys.stdout.buffer.write(str(error).encode())
                return 1
            with suppress(OSError):
                path.write_bytes(zlib.compress(image))
    sys.stdout.buffer.write(image)
    return 0


if __name__ == "__main__":
    raise SystemExit(main(*sys.argv[1:]))
