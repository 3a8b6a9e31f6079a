"""A virtual X screen, and photographs of it."""

import os
import subprocess
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


class Screen:
    def __init__(self, size: tuple[int, int], folder: Path) -> None:
        self.size, self._file = size, folder / "Xvfb_screen0"
        ours, theirs = os.pipe()
        self._server = subprocess.Popen(
            ["Xvfb", "-displayfd", str(theirs), "-screen", "0", "{}x{}x24".format(*size),
             "-fbdir", str(folder), "-nolisten", "tcp", "-nocursor", "-noreset"],
            pass_fds=[theirs], stderr=subprocess.DEVNULL,
        )  # fmt: skip
        os.close(theirs)
        with os.fdopen(ours) as pipe:
            number = pipe.readline().strip()
        if not number:
            raise RuntimeError("Xvfb did not start.")
        self.environment = {"DISPLAY": f":{number}"}

    def photograph(self) -> NDArray[np.uint8]:
        """Return the screen's RGB, bottom row first.

        Xvfb keeps the screen as an XWD file, which ends with the pixels.
        """
        width, height = self.size
        pixels = np.fromfile(self._file, np.uint8)[-4 * width * height :]
        return pixels.reshape(height, width, 4)[::-1, :, 2::-1]

    def do(self, *action: object) -> None:
        """Move the real pointer or press real keys, in xdotool's words."""
        command = ["xdotool", *map(str, action)]
        subprocess.run(command, env=os.environ | self.environment, check=True, timeout=30)

    def close(self) -> None:
        self._server.terminate()
        self._server.wait()
