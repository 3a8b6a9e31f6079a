"""Blender with a window, which runs the Python that it is sent."""

import json
import os
import select
import subprocess
import tempfile
import textwrap
import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .application import MODULE, Application
from .screen import Screen

_PATIENCE = 90.0  # seconds, after which Blender counts as frozen


class Window:
    """A Blender that fills the screen. The code sent to it can use the names of `agent.py`."""

    def __init__(self, application: Application, screen: Screen) -> None:
        self.screen = screen
        handle, name = tempfile.mkstemp(".log", dir=application.home)
        self._log, self._log_read = Path(name), 0
        ours, theirs = os.pipe()
        self._answers = os.fdopen(ours)
        self._process = subprocess.Popen(
            [application.program, "--window-geometry", "0", "0", *map(str, screen.size),
             "--python", str(Path(__file__).with_name("agent.py")), "--", MODULE, str(theirs)],
            env=application.environment | screen.environment | {"PYTHONUNBUFFERED": "1"},
            stdin=subprocess.PIPE, stdout=handle, stderr=handle, pass_fds=[theirs], text=True,
        )  # fmt: skip
        os.close(theirs)
        os.close(handle)

    @property
    def is_open(self) -> bool:
        return self._process.poll() is None

    def _send(self, code: str) -> None:
        assert self._process.stdin
        print(json.dumps(textwrap.dedent(code)), file=self._process.stdin, flush=True)

    def run(self, code: str) -> Any:
        """Run code in Blender, and return the value of its last line.

        Blender has a turn to draw before the next code.
        """
        self._send(code)
        if not select.select([self._answers], [], [], _PATIENCE)[0]:
            self.close()
            raise TimeoutError(f"Blender froze:\n{self.output()}")
        line = self._answers.readline()
        if not line:
            raise RuntimeError(f"Blender ended with {self._process.wait()}:\n{self.output()}")
        value, error = json.loads(line)
        if error:
            raise RuntimeError(error)
        return value

    def wait_for(self, condition: str) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not self.run(f"bool({condition})"):
            if time.monotonic() > deadline:
                raise TimeoutError(f"This never came true: {condition}\n{self.output()}")
            time.sleep(0.01)

    def photograph(self, area: str = "areas()[0]") -> NDArray[np.uint8]:
        """Return an area's main region once all viewports are sharp. It asks for no redraw."""
        self.wait_for("all(map(is_sharp, viewports()))")
        place = f"r = region({area}); r.x, r.y - window().height, r.width, r.height"
        x, y, width, height = self.run(place)
        y += self.screen.size[1]  # the window hangs from the top of the screen
        return self.screen.photograph()[y : y + height, x : x + width]

    def resize(self, width: int, height: int) -> None:
        self.screen.do("search", "--onlyvisible", "--class", "Blender", "windowsize", width, height)
        self.wait_for(f"(window().width, window().height) == {width, height}")

    def output(self) -> str:
        """What Blender has printed since the last call."""
        text = self._log.read_text(errors="replace")
        new, self._log_read = text[self._log_read :], len(text)
        return new

    def quit(self) -> int:
        """Quit Blender, and return its exit status."""
        try:
            self._send("bpy.ops.wm.quit_blender()")
            return self._process.wait(_PATIENCE)
        finally:
            self.close()

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._answers.close()
