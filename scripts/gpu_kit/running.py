"""Check and time Gridray on this machine's GPU, and write DIR/report.md as the results come.

It needs NumPy, and for a GPU CuPy and NVRTC: pip install numpy cupy-cuda12x nvidia-cuda-nvrtc-cu12
"""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks import tables
from gridray import __version__
from gridray.device import CpuDevice, CudaDevice, Device, open_device
from gridray.errors import DeviceError
from gridray.tracer import Renderer

from . import checks, frames, grids, stored
from .sweeps import sweeps
from .work import BRIEF, FULL, KIT, SCENES, Work

Say = Callable[[str], None]

# The most telling come first. Each has a process of its own, which a crashed kernel spoils.
PARTS: dict[str, Callable[[Device, Work], Iterator[tables.Row]]] = {
    each.__name__: each
    for each in (
        checks.compiling, checks.features, frames.scenes, checks.tests, checks.network, frames.kernels,
        frames.terrain, frames.models, grids.builds, grids.traversals, sweeps,
    )
}  # fmt: skip
_MOST_FOR_ONE_PART = 1 / 3  # of all the time
_TOOLS = {
    "ncu": ["ncu", "--clock-control=none", "--kernel-name=regex:trace_|shade_", "--launch-count=12"],
    "sanitizer": ["compute-sanitizer", "--error-exitcode=1"],
}  # fmt: skip


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument("--device", type=str.upper, choices=["CUDA", "CPU"], default="CUDA")
    parser.add_argument("--minutes", type=float, default=8, help="for all; default: %(default)s")
    parser.add_argument("--brief", action="store_true", help="tiny sizes, to see that it runs")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--scenes", nargs="+", choices=stored.names_in(SCENES), default=())
    parser.add_argument(
        "--under", choices=_TOOLS, help="only render the first scene, under this tool"
    )
    parser.add_argument("--inside", help=argparse.SUPPRESS)
    return parser.parse_args()


def _do_part(name: str, options: argparse.Namespace) -> None:
    device = open_device(options.device)[0]
    work = replace(BRIEF if options.brief else FULL, names=options.scenes)
    if name in _TOOLS:
        _, scene, settings = next(replace(work, samples=1).scenes())
        Renderer(device).render(scene, settings)
        return
    for number, row in enumerate(PARTS[name](device, work)):
        print(*[tables.heading(row)] * (number == 0), tables.line(row), sep="\n", flush=True)


def _run_part(name: str, seconds: float, say: Say) -> str:
    """Returns what went wrong, if anything."""
    command = [
        *_TOOLS.get(name, ()),
        sys.executable,
        str(KIT / "run.py"),
        *sys.argv[1:],
        "--inside",
        name,
    ]
    if not shutil.which(command[0]):
        return f"{command[0]} is not on the PATH"
    paths = os.pathsep.join(filter(None, (str(KIT / "addon"), os.environ.get("PYTHONPATH"))))
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", errors="replace",
        env=os.environ | {"PYTHONPATH": paths, "PYTHONIOENCODING": "utf-8"},
    ) as process:  # fmt: skip
        timer = threading.Timer(seconds, process.kill)
        timer.start()
        for line in process.stdout or ():
            say(line.rstrip())
    is_late = timer.finished.is_set()
    timer.cancel()
    if is_late:
        return f"it was stopped after {seconds:.0f} s"
    return f"it ended with status {process.returncode}" if process.returncode else ""


def _report(options: argparse.Namespace, say: Say) -> bool:
    began, faults, work = time.monotonic(), {}, BRIEF if options.brief else FULL
    say(f"# Gridray {__version__}, Python {platform.python_version()}, {platform.platform()}\n")
    try:
        device = open_device(options.device)[0]
    except DeviceError as error:
        say(f"{error} Here that is `--device CPU`.")
        return False
    details = f": {device.describe()}" if isinstance(device, CudaDevice) else ""
    say(f"{device.name}{details}. Beside it, {CpuDevice().name}.")
    say(
        f"Frames have {work.size[0]} x {work.size[1]} pixels, and in Physical {work.samples} samples."
    )
    for name in [options.under] if options.under else options.parts:
        say(f"\n## {name}\n\n{PARTS[name].__doc__ if name in PARTS else ''}\n")
        whole = 60 * options.minutes
        left = min(whole - (time.monotonic() - began), whole * _MOST_FOR_ONE_PART)
        if fault := _run_part(name, left, say) if left > 0 else "no time was left":
            say(f"\nFAILED: {fault}.")
            faults[name] = fault
    verdict = f"FAILED: {', '.join(faults)}." if faults else "All is well."
    say(f"\n{verdict} It took {time.monotonic() - began:.0f} s.")
    return not faults


def main() -> int:
    options = _options()
    if options.inside:
        _do_part(options.inside, options)
        return 0
    options.out.mkdir(parents=True, exist_ok=True)
    with (options.out / f"{options.under or 'report'}.md").open("w", encoding="utf-8") as file:

        def say(line: str) -> None:
            print(line, file=file, flush=True)
            print(line.encode("ascii", "replace").decode(), flush=True)

        return int(not _report(options, say))
