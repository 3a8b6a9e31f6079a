"""The Blender application, with preferences and extensions apart from the user's."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

import build_extension
from build_kernels import PACKAGE, TARGETS, this_platform

MODULE = "bl_ext.user_default.gridray"


def find_blender() -> str | None:
    """Return the Blender that BLENDER names, or else the one on the path, if any."""
    named = os.environ.get("BLENDER")
    found = shutil.which(named or "blender")
    if named and not found:
        raise FileNotFoundError(f"BLENDER is {named}, which is not a program.")
    return found and str(Path(found).absolute())


class Application:
    def __init__(self, program: str, home: Path) -> None:
        self.program, self.home = program, home
        inherited = {
            k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "WAYLAND_DISPLAY")
        }
        self.environment = inherited | {"BLENDER_USER_RESOURCES": str(home), "TMPDIR": str(home)}

    def run(self, *arguments: str | Path) -> str:
        """Run Blender with these arguments until it ends, and return all that it printed."""
        done = subprocess.run(
            [self.program, *map(str, arguments)], env=self.environment, timeout=300, check=False,
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
        )  # fmt: skip
        if done.returncode or "Traceback" in done.stdout:
            raise RuntimeError(f"Blender ended with status {done.returncode}:\n{done.stdout}")
        return done.stdout

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"Blender (\d+)\.(\d+)", self.run("--version"))[0]))

    def install(self, archive: Path) -> None:
        self.run("--command", "extension", "install-file", "-r", "user_default", "-e", archive)

    def install_checkout(self, kernels: Sequence[tuple[bytes, str]] = ()) -> Path:
        """Install the checkout as a zip with the kernels that it has built, and return the zip."""
        library = PACKAGE / "device" / TARGETS[this_platform()].library
        archive = build_extension.build(this_platform(), library, self.home, kernels)
        self.install(archive)
        return archive
