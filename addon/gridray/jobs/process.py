"""A Blender in a process of its own, so that its crash costs one try at a frame and not the job.

Requests and replies are lines of JSON; `blender/batch/serve.py` is the other end.
"""

import importlib.util
import json
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import GridrayError
from ..protocol.job import Job, Outcome, WorkerError
from ..protocol.marks import PROGRESS_MARK, REPLY_MARK

_SECONDS_TO_QUIT = 2.0


class CrashError(GridrayError):
    """Blender's process has ended unexpectedly."""


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Block Ctrl-C for the threads and processes started inside.

    Their owner stops them in order.
    """
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _command(blender: str) -> list[str]:
    boot = str(Path(__file__).with_name("boot.py"))
    if not blender and importlib.util.find_spec("bpy"):
        return [sys.executable, "-P", boot]
    found = shutil.which(blender or "blender")
    if found:
        return [found, "-b", "--factory-startup", "-noaudio", "--python-exit-code", "1", "-P", boot]
    if blender:
        raise WorkerError(f'"{blender}" is no program. Give --blender the path of Blender itself.')
    raise WorkerError(
        "Blender was not found. Put `blender` on the PATH or name it with --blender, or install "
        "Gridray in Python 3.11 or 3.13, where it brings Blender's module bpy."
    )


class BlenderProcess:
    def __init__(self, job: Job, environment: Mapping[str, str]) -> None:
        self._verbose = job.verbose
        command = _command(job.blender)
        try:
            with interrupts_held():
                self._process = subprocess.Popen(
                    command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env={**os.environ, **environment},
                )
        except OSError as error:
            raise WorkerError(f'"{command[0]}" could not be started: {error.strerror}.') from error

    def ask(self, on_progress: Callable[[float], None], **request: Any) -> Outcome:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        with suppress(BrokenPipeError, ValueError):  # it has ended, or was closed
            requests.write(json.dumps(request).encode() + b"\n")
            requests.flush()
            for line in replies:
                if line.startswith(REPLY_MARK):
                    return Outcome(**json.loads(line.removeprefix(REPLY_MARK)))
                if line.startswith(PROGRESS_MARK):
                    on_progress(float(line.removeprefix(PROGRESS_MARK)))
                elif self._verbose and line.strip():
                    print(line.decode(errors="replace"), end="", file=sys.stderr)
        self.close()
        raise CrashError(f"Blender ended unexpectedly ({self._ending()}).")

    def _ending(self) -> str:
        status = self._process.returncode
        if status >= 0:
            return f"exit status {status}"
        name = signal.strsignal(-status) or f"signal {-status}"
        return name.lower() + ", perhaps for lack of memory" * (status == -9)

    def close(self) -> None:
        """End Blender, from any thread.

        It quits when its input ends, as it also does if this process is killed.
        """
        assert self._process.stdin and self._process.stdout
        with suppress(OSError):
            self._process.stdin.close()
        try:
            self._process.wait(_SECONDS_TO_QUIT)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._process.stdout.close()
