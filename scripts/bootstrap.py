"""Set everything up in .venv, then render the demo or run the tests.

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


def run(*command: str | Path) -> None:
    status = subprocess.run(list(map(str, command)), cwd=ROOT, check=False).returncode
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


def sources_digest(requirements: list[str]) -> str:
    """Changes whenever the environment must be installed again."""
    digest = hashlib.sha256(repr(requirements).encode())
    kernels = sorted(path for path in (ROOT / "kernels").rglob("*") if path.is_file())
    for path in (ROOT / "pyproject.toml", ROOT / "scripts" / "build_kernels.py", *kernels):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def install_system_libraries(python: Path) -> None:
    if succeeds(python, "-c", "import bpy") or not shutil.which("apt-get"):
        return
    print(f"Blender's module needs these system packages: {DEBIAN_PACKAGES}")
    apt = ["sudo", "apt-get"] if os.geteuid() else ["apt-get"]
    run(*apt, "update")
    run(*apt, "install", "-y", *DEBIAN_PACKAGES.split())


def set_up(extras: str, blender: str | None) -> Path:
    """Returns the environment's Python."""
    folder = ROOT / (f".venv-{blender}" if blender else ".venv")
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        versions = ["3.11", "3.13"] if not blender else ["3.11" if blender <= "5.0" else "3.13"]
        run(*find_python(versions), "-m", "venv", folder)
    requirements = ["-e", f".[{extras}]" if extras else "."]
    if blender:
        requirements.append("bpy" if blender == "newest" else f"bpy=={blender}.*")
    stamp, digest = folder / f"installed-{extras}", sources_digest(requirements)
    if not stamp.exists() or stamp.read_text() != digest:
        run(python, "-m", "pip", "install", "--quiet", *requirements)
        install_system_libraries(python)
        stamp.write_text(digest)
    return python


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blender", metavar="X.Y", help='a version of Blender, or "newest"')
    parser.add_argument("task", choices=["demo", "test", "lint", "benchmark"])
    parser.add_argument("more", nargs=argparse.REMAINDER, help="passed on to the task")
    options = parser.parse_args()
    has_gpu = bool(shutil.which("nvidia-smi"))
    extras = {
        "demo": "cuda" * has_gpu,
        "lint": "test,lint",
        "benchmark": "benchmark" + ",cuda" * has_gpu,
    }
    python = set_up(extras.get(options.task, "test"), options.blender)
    if options.task == "demo":
        run(
            python,
            "-m",
            "gridray",
            "render",
            "test_blend/demo.blend",
            "-o",
            "frames/demo_##.png",
            *options.more,
        )
    elif options.task == "test":
        run(python, "-m", "pytest", *options.more)
    elif options.task == "benchmark":
        run(python, "scripts/benchmark.py", *options.more)
    else:
        run(python, "-m", "ruff", "check")
        run(python, "-m", "ruff", "format", "--check")
        run(python, "-m", "mypy")
        run(python, "scripts/nvrtc.py", *options.more)


if __name__ == "__main__":
    main()
