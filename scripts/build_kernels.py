"""Compile the CPU kernels into a shared library, for this machine or another, with Zig's Clang."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
KERNELS = ROOT / "kernels"
PACKAGE = ROOT / "addon" / "gridray"

# Instruction set: (lanes, Zig's name for the processor). kernels/cpu/dispatch.cpp checks for these.
X64 = {
    "baseline": (4, "x86_64"),
    "avx2": (8, "x86_64_v3"),
    "avx512": (16, "x86_64_v4"),
}
ARM64 = {"neon": (4, "baseline")}


@dataclass(frozen=True)
class Target:
    triple: str
    library: str
    wheel_tag: str
    instruction_sets: dict[str, tuple[int, str]]


# By Blender's names for platforms.
TARGETS = {
    "linux-x64": Target("x86_64-linux-gnu.2.28", "kernels.so", "manylinux_2_28_x86_64", X64),
    "linux-arm64": Target("aarch64-linux-gnu.2.28", "kernels.so", "manylinux_2_28_aarch64", ARM64),
    "windows-x64": Target("x86_64-windows-gnu", "kernels.dll", "win_amd64", X64),
    "macos-x64": Target("x86_64-macos.11.0", "kernels.dylib", "macosx_11_0_x86_64", X64),
    "macos-arm64": Target("aarch64-macos.11.0", "kernels.dylib", "macosx_11_0_arm64", ARM64),
}

# Unfused arithmetic makes the triangle test watertight, and every device's pixels the same.
FLAGS = [
    "-std=c++17", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-strict-aliasing",
    "-flax-vector-conversions=none", "-fno-exceptions", "-fno-rtti", "-fno-threadsafe-statics",
    "-fPIC", "-fvisibility=hidden", "-fno-stack-protector", "-Wall", "-Wextra", "-Wshadow",
    "-Werror", f"-I{KERNELS}",
    "-fno-jump-tables",  # see kernels/implicit/interpreter.h
    "-Wno-psabi",  # no vector crosses from one object file to another
    "-Wno-bitwise-instead-of-logical",  # code over lanes says & and | for one lane too
]  # fmt: skip


def this_platform() -> str:
    system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)
    machine = platform.machine().lower()
    machine = {"x86_64": "x64", "amd64": "x64", "aarch64": "arm64"}.get(machine, machine)
    name = f"{system}-{machine}"
    if name not in TARGETS:
        raise SystemExit(f"Gridray has no kernels for {name}. It builds for {', '.join(TARGETS)}.")
    return name


def zig_cc(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "ziglang", "cc", *map(str, arguments)], check=True)


def build(
    target: Target,
    folder: Path,
    extra_flags: Sequence[str] = ("-s",),
    link_with: Sequence[str | Path] | None = None,
) -> Path:
    """Write the library into `folder`, whole or not at all, and return its path.

    The linker gets `link_with`, or by default `extra_flags`.
    """
    units = [
        ("entry", name, [f"-mcpu={cpu}", f"-DLANES={lanes}", f"-DTABLE={name}_kernels"])
        for name, (lanes, cpu) in target.instruction_sets.items()
    ] + [(name, name, ["-mcpu=baseline"]) for name in ("dispatch", "pool", "sort", "waves")]
    common = ["-target", target.triple, *extra_flags]
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:

        def compile_unit(unit: tuple[str, str, list[str]]) -> Path:
            source, name, flags = unit
            made = Path(scratch, f"{name}.o")
            zig_cc(*FLAGS, *common, *flags, "-c", KERNELS / "cpu" / f"{source}.cpp", "-o", made)
            return made

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            objects = list(pool.map(compile_unit, units))
        linked = Path(scratch, target.library)
        inputs = [*(extra_flags if link_with is None else link_with), *objects]
        zig_cc("-target", target.triple, "-mcpu=baseline", "-O2", "-shared", *inputs, "-o", linked)
        return linked.replace(folder / target.library)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", choices=TARGETS, default=this_platform())
    parser.add_argument("--into", type=Path, default=PACKAGE / "device")
    parser.add_argument("--symbols", action="store_true", help="keep them, for a profiler")
    options = parser.parse_args()
    print(build(TARGETS[options.platform], options.into, ["-g" if options.symbols else "-s"]))


if __name__ == "__main__":
    main()
