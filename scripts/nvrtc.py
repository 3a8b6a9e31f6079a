"""Compile the CUDA kernels with real NVRTC, which needs no GPU, and show what ptxas makes of them.

Fails on a warning, on too large a stack, and if tracing meshes takes over 96 registers or spills much.
"""

import argparse
import re
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count

from gridray.device.cuda.nvrtc import architectures, compile_source
from gridray.device.cuda.units import MOST_STACK, Unit, all_units, unit_for
from gridray.kernel_source import cuda_source
from gridray.tracer.procedurals.implicit.source import tapes_source

OLDEST, USUAL = 60, 86
MOST_REGISTERS = 96
# Bytes. On an H100, spilling a few to fit one more block saved 8% of the time, and 260 cost 40%.
MOST_SPILLED = 48


def with_every_step() -> Unit:
    """The kernels that trace, as they are generated for a model that has every kind of step."""
    names = re.findall(r"STEP\(STEP_(\w+),", cuda_source())
    tape = tuple((name, (number + 2, 0, 1), number) for number, name in enumerate(names))
    return Unit(unit_for("trace_paths", -1).kernels, tapes=tapes_source({tape}))


def resources(architecture: int, unit: Unit) -> list[tuple[str, int, int, int]]:
    """Each kernel with its registers, its bytes of stack, and the bytes that it spills."""
    log = compile_source(unit.source, f"sm_{architecture}", ["--ptxas-options=-v"])[1]
    if any("warning" in line and "deprecated" not in line for line in log.splitlines()):
        raise RuntimeError(log.partition("ptxas info")[0] or log)
    found = re.findall(
        r"entry function '(\w+)'.*?properties for \1\s.*?"
        r"(\d+) bytes stack frame, (\d+) bytes spill stores.*?Used (\d+) reg",
        log,
        re.DOTALL,
    )
    assert len(found) == len(unit.kernels), log
    return [(name, int(used), int(stack), int(spilled)) for name, stack, spilled, used in found]


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "architectures", nargs="*", type=int,
        help=f"that get all units; default: {USUAL}, and the first of each generation traces meshes",
    )  # fmt: skip
    parser.add_argument("--all-kernels", action="store_true", help="show them all")
    options = parser.parse_args()
    units = [*all_units(), with_every_step()]
    jobs = [(each, unit) for each in options.architectures or [USUAL] for unit in units]
    if not options.architectures:
        firsts = {each // 10: each for each in reversed(architectures()) if each >= OLDEST}
        jobs += [(each, unit) for each in firsts.values() for unit in units if unit.traces_meshes]
    is_over = False
    with ThreadPoolExecutor(cpu_count()) as pool:
        results = pool.map(lambda job: resources(*job), jobs)
        for (architecture, unit), kernels in zip(jobs, results, strict=True):
            for name, used, stack, spilled in kernels:
                is_bad = unit.traces_meshes and (used > MOST_REGISTERS or spilled > MOST_SPILLED)
                is_bad |= stack > MOST_STACK
                if not (is_bad or options.all_kernels or unit.traces_meshes):
                    continue
                print(
                    f"sm_{architecture:<4}{name:22} features {unit.features:<4}{used:4} registers"
                    f"{stack:6} B stack{spilled:6} B spilled{'  TOO MUCH' * is_bad}"
                )
                is_over |= is_bad
    return is_over


if __name__ == "__main__":
    raise SystemExit(main())
