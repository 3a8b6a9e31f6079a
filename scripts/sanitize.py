"""Run the tests that need no Blender with the CPU kernels under two sanitizers.

They are the address and the undefined-behaviour sanitizer. Zig's Clang adds their checks but has no
run-time library for the first, so GCC's are used: libasan8 and libubsan1 on Debian. Linux only.
"""

import argparse
import ctypes.util
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from build_kernels import ROOT, TARGETS, Target, build, this_platform, zig_cc

WITHOUT_KERNEL_TESTS = ("in_blender", "in_window", "formats", "hyperfun")
CHECKS = [
    "-O1", "-gline-tables-only", "-gdwarf-4", "-fno-omit-frame-pointer",
    "-fsanitize=undefined", "-fno-sanitize-recover=all",
    "-Xclang", "-fsanitize=address",  # Zig drops it unless it goes straight to the compiler
]  # fmt: skip

# Each of these must be stopped, and with these words, or passing tests would prove nothing.
PLANTED = {
    "past_the_end": ("return buffer[5];", "heap-buffer-overflow"),
    "overflow": (
        "buffer[0] = 1; return ((volatile int*)buffer)[0] + 2147483647;",
        "integer overflow",
    ),
}
CALL_PLANTED = """
import ctypes, sys, sanitized
from gridray.device import CpuDevice
sanitized.install(sys.argv[1])
buffer = CpuDevice().zeros(5, "i4")
getattr(ctypes.CDLL(sys.argv[2]), sys.argv[3])(ctypes.c_void_p(buffer.address))
"""


def environment() -> dict[str, str]:
    runtimes = [ctypes.util.find_library(name) for name in ("asan", "ubsan")]
    if sys.platform != "linux" or not all(runtimes):
        raise SystemExit(
            "This needs Linux with GCC's sanitizers: apt-get install libasan8 libubsan1"
        )
    return os.environ | {
        "LD_PRELOAD": " ".join(filter(None, runtimes)),
        # Python frees little at its exit.
        "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=2:quarantine_size_mb=32",
        "UBSAN_OPTIONS": "print_stacktrace=1",
        "PYTHONPATH": os.pathsep.join(str(ROOT / name) for name in ("addon", "tests")),
    }


def build_one(target: Target, instruction_set: str, folder: Path) -> Path:
    """Build the sanitized library for one instruction set, since each takes long to compile."""
    others = folder / "others.c"
    absent = target.instruction_sets.keys() - {instruction_set}
    others.write_text("".join(f"void* const {name}_kernels[3];\n" for name in absent))
    chosen = {instruction_set: target.instruction_sets[instruction_set]}
    return build(replace(target, instruction_sets=chosen), folder, CHECKS, ["-g", others])


def check_planted_faults(target: Target, library: Path, env: dict[str, str]) -> None:
    source, compiled, planted = (library.with_name(f"planted.{end}") for end in ("c", "o", "so"))
    source.write_text(
        "".join(f"int {name}(int* buffer) {{ {body} }}\n" for name, (body, _) in PLANTED.items())
    )
    zig_cc("-target", target.triple, *CHECKS, "-fPIC", "-c", source, "-o", compiled)
    zig_cc("-target", target.triple, "-O2", "-shared", compiled, "-o", planted)
    for name, (_, words) in PLANTED.items():
        command = [sys.executable, "-c", CALL_PLANTED, str(library), str(planted), name]
        done = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
        if not done.returncode or words not in done.stderr:
            raise SystemExit(f'The planted fault "{name}" went unnoticed.\n{done.stderr}')
        print(f"A planted fault was caught: {words}.", flush=True)


def main() -> None:
    target = TARGETS[this_platform()]
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other arguments go to pytest.")
    parser.add_argument(
        "--instruction-set", choices=target.instruction_sets,
        default="avx2" if "avx2" in target.instruction_sets else "neon",
    )  # fmt: skip
    options, more = parser.parse_known_args()
    env = environment()
    with tempfile.TemporaryDirectory() as folder:
        library = build_one(target, options.instruction_set, Path(folder))
        check_planted_faults(target, library, env)
        # A sanitizer ends the process, and with it whatever pytest has captured below Python.
        pytest = [sys.executable, "-m", "pytest", "--capture=sys", f"--sanitized={library}"]
        tests = [f"--ignore=tests/{name}" for name in WITHOUT_KERNEL_TESTS]
        raise SystemExit(subprocess.run([*pytest, *tests, *more], env=env, cwd=ROOT).returncode)


if __name__ == "__main__":
    main()
