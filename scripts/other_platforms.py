"""Run the Windows and ARM kernels on Linux x64: `windows` under Wine, and `arm` under qemu.

Windows gets the tests that need no Blender, with conda-forge's Python. Each must also give this
machine's pixels for every trial of `gridray doctor --report`. It needs wine and micromamba, or
qemu-user and mmdebstrap.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import build_kernels
from build_kernels import ROOT, TARGETS

SYSTEMS = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"), "gridray")
# NumPy 2 aborts under Wine 8.
WINDOWS_PACKAGES = (
    "numpy==1.26.* pytest colorama hypothesis tifffile imagecodecs OpenEXR tqdm affine rasterio<1.5"
    " charset-normalizer"
)
ARM_PACKAGES = "python3-numpy,python3-tqdm,python3-charset-normalizer"
# These tests need Blender, Git, a compiler or Dask.
NOT_ON_WINDOWS = ("in_blender", "in_window", "project", "test_sampling.py", "test_jobs.py")
PIXELS = """
import hashlib
from gridray.doctor.trials import TRIALS, render_trial
from gridray.device import CpuDevice
for name, make in TRIALS.items():
    passes = render_trial(CpuDevice(), *make((64, 48))).passes
    print(name, hashlib.sha256(b"".join(passes[each].tobytes() for each in sorted(passes))).hexdigest())
"""


def _run(*command: str | Path) -> None:
    subprocess.run(list(map(str, command)), check=True)


def _has(folder: Path, packages: str) -> bool:
    """Whether a system was set up to the end, and with these packages."""
    return (folder / "ready").exists() and (folder / "ready").read_text() == packages


def _windows_python() -> list[str]:
    folder = SYSTEMS / "windows-python"
    if not _has(folder, WINDOWS_PACKAGES):
        shutil.rmtree(folder, ignore_errors=True)
        create = ("create", "--quiet", "--yes", "--override-channels", "--channel", "conda-forge")
        _run("micromamba", *create, "--platform", "win-64", "--prefix", folder, "python=3.11")
        _run(
            sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check",
            "--only-binary=:all:", "--platform=win_amd64", "--python-version=3.11", "--no-compile",
            f"--target={folder / 'Lib' / 'site-packages'}", "--upgrade", *WINDOWS_PACKAGES.split(),
        )  # fmt: skip
        (folder / "ready").write_text(WINDOWS_PACKAGES)
    os.environ.update(
        WINEPREFIX=str(SYSTEMS / "wine"), WINEDEBUG="-all", WINEPATH=f"Z:{folder}/Library/bin"
    )
    # Wine's own C runtime lacks complex functions, and its debugger would wait for ever.
    os.environ["WINEDLLOVERRIDES"] = "ucrtbase=n,b;winedbg.exe=d"
    _run("wine", "winecfg", "-v", "win10")
    return ["wine", str(folder / "python.exe")]


def _arm_python() -> list[str]:
    folder = SYSTEMS / "debian-arm64"
    if not _has(folder, ARM_PACKAGES):
        shutil.rmtree(folder, ignore_errors=True)
        folder.parent.mkdir(parents=True, exist_ok=True)
        _run(
            "mmdebstrap", "--quiet", "--variant=extract", "--architectures=arm64", "--skip=check/qemu",
            f"--include={ARM_PACKAGES}", "bookworm", folder,
        )  # fmt: skip
        (folder / "ready").write_text(ARM_PACKAGES)
    libraries = ":".join(
        f"{folder}/usr/lib/aarch64-linux-gnu/{each}" for each in ("blas", "lapack")
    )
    qemu = ["qemu-aarch64", "-L", str(folder), "-E", f"LD_LIBRARY_PATH={libraries}"]
    return [*qemu, str(folder / "usr/bin/python3.11")]


def _start(python: Sequence[str], checkout: Path, *arguments: str) -> subprocess.Popen[str]:
    """Start Python in a checkout, with pipes for all three streams, as Wine's Python needs."""
    drive = "Z:" * (python[0] == "wine")
    return subprocess.Popen(
        [*python, *arguments], cwd=checkout, env=os.environ | {"PYTHONPATH": f"{drive}{checkout}/addon"},
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace",
    )  # fmt: skip


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("platform", choices=["windows", "arm"])
    parser.add_argument("more", nargs=argparse.REMAINDER, help="passed on to pytest")
    options = parser.parse_args()
    is_windows = options.platform == "windows"
    python = _windows_python() if is_windows else _arm_python()
    with tempfile.TemporaryDirectory() as scratch:
        checkout = Path(scratch)
        for name in ("addon", "kernels", "scripts", "tests", "test_blend", "docs"):
            left_out = shutil.ignore_patterns("kernels.so", "__pycache__")
            shutil.copytree(ROOT / name, checkout / name, ignore=left_out)
        shutil.copy(ROOT / "pyproject.toml", checkout)
        target = TARGETS["windows-x64" if is_windows else "linux-arm64"]
        build_kernels.build(target, checkout / "addon" / "gridray" / "device")

        expected, found = (
            _start(*each, "-c", PIXELS).communicate()[0].splitlines()
            for each in (([sys.executable], ROOT), (python, checkout))
        )
        same = len(set(found) & set(expected))
        print(*(line for line in found if line not in expected), sep="\n")
        print(f"{same} of {len(expected)} trials give this machine's pixels.", flush=True)
        status = 0
        if is_windows:
            ignored = [f"--ignore=tests/{name}" for name in NOT_ON_WINDOWS]
            with _start(python, checkout, "-um", "pytest", *ignored, *options.more) as tests:
                for line in tests.stdout or ():
                    print(line, end="", flush=True)
            status = tests.returncode
    return bool(status) or found != expected


if __name__ == "__main__":
    raise SystemExit(main())
