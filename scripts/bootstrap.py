"""Set everything up in .venv, then run a task, such as the demo or the tests.

Any Python 3 can start this. It needs Python 3.11 or 3.13 somewhere, as Blender's module does.
"""

from __future__ import annotations

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# Blender's module links to these even though it opens no window.
DEBIAN_PACKAGES = (
    "libx11-6 libxi6 libxxf86vm1 libxfixes3 libxrender1 libxkbcommon0 libsm6 libgl1 libegl1"
)

# Task: the extras that it needs, and the arguments of each Python command that it runs.
TASKS = {
    "demo": ("", ["-m gridray render test_blend/demo.blend -o frames/demo_##.png"]),
    "test": ("test", ["-m pytest --numprocesses auto --maxprocesses 4 --dist loadgroup"]),
    "lint": (
        "test lint",
        ["-m ruff check", "-m ruff format --check", "-m mypy", "scripts/nvrtc.py"],
    ),
    "sanitize": ("test", ["scripts/sanitize.py"]),
    "elsewhere": ("test", ["scripts/other_platforms.py"]),
    "benchmark": ("test benchmark", ["scripts/benchmark.py"]),
    "extension": ("extension", ["scripts/build_extension.py"]),
    "gpu-kit": ("", ["scripts/build_gpu_kit.py"]),
    "set-up": ("test lint", []),
}


def run(*command: str | Path, **variables: str) -> None:
    env = {**os.environ, **variables}
    status = subprocess.run(list(map(str, command)), cwd=ROOT, env=env, check=False).returncode
    if status:
        raise SystemExit(status)


def succeeds(*command: str | Path) -> bool:
    try:
        return not subprocess.run(
            list(map(str, command)), capture_output=True, check=False
        ).returncode
    except OSError:
        return False


def find_python(versions: list[str]) -> list[str]:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"), "versions")
    for version in versions:
        managed = [[str(path)] for path in pyenv.glob(f"{version}.*/bin/python")]
        for command in ([sys.executable], [f"python{version}"], ["py", f"-{version}"], *managed):
            if succeeds(*command, "-c", f"import sys; assert sys.version.startswith('{version}.')"):
                return command
    raise SystemExit(f"Python {' or '.join(versions)} was not found. Blender's module needs it.")


def digest_of(*paths: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def stamp_of(path: Path) -> list[str]:
    return path.read_text().split() if path.exists() else []


def install_system_libraries(python: Path) -> None:
    if succeeds(python, "-c", "import bpy") or not shutil.which("apt-get"):
        return
    print(f"Blender's module needs these system packages: {DEBIAN_PACKAGES}")
    apt = ["sudo", "apt-get"] if os.geteuid() else ["apt-get"]
    run(*apt, "update")
    run(*apt, "install", "-y", *DEBIAN_PACKAGES.split())


def set_up(extras: list[str], blender: str | None) -> Path:
    """Install what is missing into a virtual environment, and return its Python.

    All environments share the checkout's kernels.
    """
    folder = ROOT / (f".venv-{blender}" if blender else ".venv")
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        versions = ["3.11", "3.13"] if not blender else ["3.11" if blender <= "5.0" else "3.13"]
        run(*find_python(versions), "-m", "venv", folder)

    sources = sorted(path for path in (ROOT / "kernels").rglob("*") if path.is_file())
    kernels = digest_of(ROOT / "scripts" / "build_kernels.py", *sources)
    built, installed = (
        ROOT / "addon" / "gridray" / "device" / "kernels.digest",
        folder / "installed",
    )
    wanted = [digest_of(ROOT / "pyproject.toml"), *extras]
    has_kernels = stamp_of(built) == [kernels]
    if has_kernels and set(wanted) <= set(stamp_of(installed)):
        return python

    install = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    requirements = ["--no-compile", "-e", f".[{','.join(extras)}]" if extras else "."]
    if blender:
        requirements.append("bpy" if blender == "newest" else f"bpy=={blender}.*")
    if has_kernels:  # so no compiler need be fetched
        run(*install, "hatchling", "editables")
        run(*install, "--no-build-isolation", *requirements, HATCH_BUILD_NO_HOOKS="true")
    else:
        run(*install, *requirements)
        built.write_text(kernels)
    install_system_libraries(python)
    installed.write_text(" ".join(wanted))
    return python


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blender", metavar="X.Y", help='a version of Blender, or "newest"')
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("more", nargs=argparse.REMAINDER, help="passed on to the task")
    options = parser.parse_args()
    extras, commands = TASKS[options.task]
    for_gpu = ["cuda"] if options.task == "demo" and shutil.which("nvidia-smi") else []
    python = set_up(extras.split() + for_gpu, options.blender)
    for command in commands:
        run(python, *command.split(), *(options.more if command is commands[-1] else []))


if __name__ == "__main__":
    main()
