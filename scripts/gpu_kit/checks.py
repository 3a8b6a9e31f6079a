"""Whether the device is right: the kernels compile, each feature gives the CPU's pixels, the tests pass."""

import importlib.util
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.tables import Row
from gridray.device import CpuDevice, CudaDevice, Device
from gridray.device.cuda.compiler import order
from gridray.device.cuda.units import all_units
from gridray.doctor.comparison import MOST_DIFFERING, differences
from gridray.doctor.trials import TRIALS, render_trial
from gridray.tracer import Renderer

from .work import KIT, Work

# They need libraries for files, and have no tests of a device.
_LEFT_OUT = ("tests/formats", "tests/test_relief.py", "tests/project")
_NETWORK_GAP = 0.01  # between two devices' means of the denoised picture, which round differently


class FailedError(Exception):
    pass


def compiling(device: Device, work: Work) -> Iterator[Row]:
    """Every unit of kernels, side by side. Those in the cache take no time."""
    if isinstance(device, CudaDevice) and not work.is_brief:
        began, units = time.perf_counter(), sorted(all_units(), key=lambda each: -len(each.source))
        for image in [order(unit, device.target) for unit in units]:
            image.result()
        yield {"target": device.target, "units": len(units), "s": time.perf_counter() - began}


def features(device: Device, work: Work) -> Iterator[Row]:
    """Each feature beside the CPU's picture of it."""
    wrong, size = [], (work.size[0] // 4, work.size[1] // 4)
    for name, make in list(TRIALS.items())[: 1 if work.is_brief else None]:
        largest, share = differences(
            *(render_trial(on, *make(size)) for on in (device, CpuDevice()))
        )
        wrong += [name] * (share > MOST_DIFFERING)
        yield {
            "feature": name,
            "largest gap": f"{largest:.2g}",
            "pixels that differ %": 100 * share,
        }
    if wrong:
        raise FailedError(f"Too many pixels differ in {', '.join(wrong)}.")


def network(device: Device, work: Work) -> Iterator[Row]:
    """Open Image Denoise beside the CPU's, if the library is installed or GRIDRAY_OIDN names it."""
    scene, settings = TRIALS["Denoise"](work.size)
    settings = replace(settings, use_network=True, samples=work.samples)
    renderers = Renderer(device), Renderer(CpuDevice())
    ours, theirs = (each.render(scene, settings).pixels for each in renderers)
    gap, found = float(abs(ours - theirs).mean() / theirs.mean()), renderers[0].networks.find()
    yield {"runs on": found.kind if found else "nothing", "mean gap %": 100 * gap}
    if gap > _NETWORK_GAP:
        raise FailedError("The denoised pictures differ.")


def tests(device: Device, work: Work) -> Iterator[Row]:
    """The tests of this device, if pytest and Hypothesis are installed."""
    if work.is_brief or not all(map(importlib.util.find_spec, ("pytest", "hypothesis"))):
        return
    chosen = "cuda and not mock" if device.kind == "CUDA" else "not cuda"
    options = [
        "-q",
        "--tb=short",
        "-rfE",
        "-k",
        chosen,
        *(f"--ignore={each}" for each in _LEFT_OUT),
    ]
    options += ["--numprocesses=4"] * bool(importlib.util.find_spec("xdist"))
    ran = subprocess.run(
        [sys.executable, "-m", "pytest", *options],
        cwd=KIT,
        capture_output=True,
        text=True,
        check=False,
    )
    if ran.returncode:
        raise FailedError(ran.stdout + ran.stderr)
    yield {"pytest": ran.stdout.splitlines()[-1]}
