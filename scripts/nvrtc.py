"""Compile the CUDA kernels with real NVRTC, which needs no GPU, and show what ptxas makes of them.

Fails on a warning, and if a kernel that traces rays spills registers.
"""

import argparse
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from typing import Any

from gridray.device.cuda import NVRTC_OPTIONS, load_nvrtc, specialised_source
from gridray.kernel_source import cuda_source
from gridray.layout import model_kernels
from gridray.tracer.implicit.source import forms_source

OLDEST = 61
TRAVERSAL_KERNELS = ("trace_paths", "trace_shadows", "query_hits", "query_blocked")


def _nvrtc() -> Any:
    load_nvrtc()
    from cupy_backends.cuda.libs import nvrtc

    return nvrtc


def _compile(code: str, options: Sequence[str]) -> tuple[bytes, str]:
    """The PTX and the log."""
    nvrtc = _nvrtc()
    program = nvrtc.createProgram(code, "kernels.cu", (), ())
    try:
        try:
            nvrtc.compileProgram(program, (*options, "-ftz=true"))  # CuPy adds that
        except nvrtc.NVRTCError as error:
            raise RuntimeError(nvrtc.getProgramLog(program)) from error
        log = nvrtc.getProgramLog(program)
        if any("warning" in line and "deprecated" not in line for line in log.splitlines()):
            raise RuntimeError(log)
        return nvrtc.getPTX(program), log
    finally:
        nvrtc.destroyProgram(program)


def compile_ptx(code: str, options: Sequence[str], architecture: int) -> str:
    return _compile(code, (*options, f"-arch=compute_{architecture}"))[0].decode()


def architectures() -> list[int]:
    return [each for each in _nvrtc().getSupportedArchs() if each >= OLDEST]


def model_source() -> str:
    """The kernels as they are generated for a model that has every kind of step."""
    names = re.findall(r"STEP\(STEP_(\w+),", cuda_source())
    every_step = tuple((name, (number + 2, 0, 1), number) for number, name in enumerate(names))
    return specialised_source(forms_source({every_step: 0}), sorted(model_kernels()))


def resources(architecture: int, source: str) -> dict[str, tuple[int, int, int]]:
    """Per kernel: registers, bytes of stack, and bytes spilled."""
    options = (*NVRTC_OPTIONS, f"-arch=sm_{architecture}", "--ptxas-options=-v")
    found = re.findall(
        r"entry function '(\w+)'.*?properties for \1\s.*?"
        r"(\d+) bytes stack frame, (\d+) bytes spill stores.*?Used (\d+) reg",
        _compile(source, options)[1],
        re.DOTALL,
    )
    return {name: (int(used), int(stack), int(spilled)) for name, stack, spilled, used in found}


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "architectures",
        nargs="*",
        type=int,
        help="such as 86; default: the first of each generation, and the newest",
    )
    parser.add_argument("--all-kernels", action="store_true")
    options = parser.parse_args()
    firsts = {each // 10: each for each in reversed(architectures())}
    wanted = options.architectures or sorted({*firsts.values(), architectures()[-1]})
    # Shading takes minutes to compile, and differs little between architectures. So unless some are
    # named, those between the oldest and the newest get only the kernels that trace.
    ends = options.architectures or [wanted[0], wanted[-1]]
    wanted = [*ends, *(each for each in wanted if each not in ends)]
    tracing = specialised_source("", TRAVERSAL_KERNELS)
    sources = [cuda_source() if each in ends else tracing for each in wanted]
    spills = False
    with ThreadPoolExecutor(cpu_count()) as pool:
        for architecture, kernels in zip(wanted, pool.map(resources, wanted, sources), strict=True):
            for name in kernels if options.all_kernels else TRAVERSAL_KERNELS:
                used, stack, spilled = kernels[name]
                print(
                    f"sm_{architecture:<4}{name:18}{used:4} registers{stack:6} B stack{spilled:6} B spilled"
                )
                spills |= bool(spilled) and name in TRAVERSAL_KERNELS
        # Models are called, not inlined, so these may spill.
        for architecture, kernels in zip(
            ends, pool.map(resources, ends, [model_source()] * len(ends)), strict=True
        ):
            print(f"sm_{architecture:<4}{len(kernels)} kernels with a generated model")
    return spills


if __name__ == "__main__":
    raise SystemExit(main())
