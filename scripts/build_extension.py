"""Build the Blender extension: a zip for each platform, with the CPU kernels and the wheels it needs.

Their folder also gets the index of an extension repository. Needs the `ziglang` package, and fetches
the wheels with pip.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import tomllib
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

from packaging.requirements import Requirement

import build_kernels
from build_kernels import KERNELS, PACKAGE, ROOT, TARGETS
from extension_index import write_index
from gridray.device.cuda import compiler
from gridray.device.cuda.units import all_units

# Platform: its `sys.platform`, and the wheel tags that it runs.
PLATFORMS = {
    "linux-x64": (
        "linux",
        ["manylinux2014_x86_64", *(f"manylinux_2_{glibc}_x86_64" for glibc in range(17, 29))],
    ),
    "windows-x64": ("win32", ["win_amd64"]),
    "macos-arm64": ("darwin", ["macosx_12_0_arm64"]),
}
WITH_CUDA = ("linux-x64", "windows-x64")
# Each Python that Blender comes with, oldest first, and the oldest NumPy that comes with that.
PYTHONS = {"3.11": "numpy==1.24.*", "3.13": "numpy==2.2.*"}
# Machine code runs on its own generation from its own minor version on, and PTX on all later GPUs.
CUDA_TARGETS = (
    *(f"sm_{each}" for each in (60, 70, 75, 80, 90, 100, 120)),
    f"compute_{compiler.SHIPPED_PTX}",
)
PROVIDED = ("numpy", "bpy")  # by Blender


def requirements(platform: str, python: str, cuda: bool) -> list[str]:
    """Return the requirements whose markers hold for the target platform and Python.

    pip would evaluate the markers for this machine instead.
    """
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    listed = project["dependencies"] + project["optional-dependencies"]["cuda"] * cuda
    target = {"python_version": python, "sys_platform": PLATFORMS[platform][0]}
    return [
        f"{each.name}{each.specifier}"
        for each in map(Requirement, listed)
        if each.name not in PROVIDED and (not each.marker or each.marker.evaluate(target))
    ]


def fetch_wheels(platform: str, cuda: bool, folder: Path) -> list[Path]:
    """Download a platform's wheels, giving every Python the versions that the oldest gets.

    Of two wheels of a package that fit, Blender installs the newer, whatever Python or NumPy it
    asks for.
    """
    wheels: list[Path] = []
    for python, numpy in PYTHONS.items():
        pins = ["==".join(wheel.name.split("-")[:2]) for wheel in wheels]
        command = [
            sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check",
            "--only-binary=:all:", f"--python-version={python}", f"--dest={folder}",
            *(f"--platform={tag}" for tag in PLATFORMS[platform][1]),
            numpy, *requirements(platform, python, cuda), *pins,
        ]  # fmt: skip
        if subprocess.run(command, check=False).returncode:
            raise SystemExit(f"pip could not fetch the wheels for {platform} and Python {python}.")
        wheels = [w for w in sorted(folder.glob("*.whl")) if w.name.split("-")[0] not in PROVIDED]
    return wheels


def version() -> str:
    found = re.search(r'__version__ = "(.+)"', (PACKAGE / "version.py").read_text())
    assert found
    return found[1]


def manifest(platform: str, wheels: list[Path]) -> str:
    """Return the project's manifest with the version, platform and wheels of one zip."""
    text = (ROOT / "blender_manifest.toml").read_text()
    text = re.sub(r'(?m)^version = ".*"$', f'version = "{version()}"', text)
    paths = json.dumps([f"./wheels/{wheel.name}" for wheel in wheels], indent=2)
    return f'platforms = ["{platform}"]\nwheels = {paths}\n{text}'


def _sources() -> Iterator[tuple[Path, str]]:
    """Yield each source file and its name in the zip.

    The kernels' source is included, since the CPU device reads their structs from it.
    """
    yield ROOT / "LICENSE", "LICENSE"
    for path in sorted([*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.hf")]):
        yield path, path.relative_to(PACKAGE).as_posix()
    for path in sorted(KERNELS.rglob("*.*")):
        yield path, path.relative_to(ROOT).as_posix()


def compiled_kernels(targets: Sequence[str]) -> Iterator[tuple[bytes, str]]:
    """Every unit for each target, with its name in the zip."""
    units = [(unit, target) for target in targets for unit in all_units()]
    for (unit, target), image in zip(units, [compiler.order(*each) for each in units], strict=True):
        name = compiler.SHIPPED.relative_to(PACKAGE) / compiler.file_name(unit, target)
        yield zlib.compress(image.result()), name.as_posix()


def build(
    platform: str, library: Path, into: Path, kernels: Sequence[tuple[bytes, str]] = ()
) -> Path:
    """Write the zip, whole or not at all, and return its path. With `kernels` it is for CUDA."""
    cuda = bool(kernels)
    name = f"gridray-{version()}-{platform}{'-cuda' * cuda}.zip"
    into.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=into) as scratch:
        wheels, made = fetch_wheels(platform, cuda, Path(scratch)), Path(scratch, name)
        with zipfile.ZipFile(made, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            archive.writestr("blender_manifest.toml", manifest(platform, wheels))
            archive.write(library, f"device/{library.name}")
            for path, inner in _sources():
                archive.write(path, inner)
            for image, inner in kernels:
                archive.writestr(inner, image, zipfile.ZIP_STORED)
            for wheel in wheels:
                archive.write(wheel, f"wheels/{wheel.name}", zipfile.ZIP_STORED)
        return made.replace(into / name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--platform", action="append", choices=PLATFORMS, help="can be repeated; default: all"
    )
    parser.add_argument(
        "--cuda", action="store_true", help="bundle CuPy, NVRTC and compiled kernels"
    )
    parser.add_argument("--into", type=Path, default=ROOT / "dist")
    options = parser.parse_args()
    platforms = options.platform or (WITH_CUDA if options.cuda else PLATFORMS)
    if options.cuda and not set(platforms) <= set(WITH_CUDA):
        parser.error(f"there is CUDA only for {' and '.join(WITH_CUDA)}")
    if not find_spec("ziglang"):
        parser.error("this Python has no ziglang package. Run `scripts/bootstrap.py extension`.")
    into = options.into / "cuda" if options.cuda else options.into  # a repository of their own
    kernels = list(compiled_kernels(CUDA_TARGETS)) if options.cuda else []
    for platform in platforms:
        with tempfile.TemporaryDirectory() as scratch:
            library = build_kernels.build(TARGETS[platform], Path(scratch))
            print(build(platform, library, into, kernels), flush=True)
    print(write_index(into, version(), PYTHONS))


if __name__ == "__main__":
    main()
