"""The Blender end of a batch job. It answers the requests of `jobs/process.py` until they end."""

import json
import os
import sys
import threading
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from ...errors import GridrayError
from ...protocol.job import Job, Outcome
from ...protocol.marks import PROGRESS_MARK, REPLY_MARK

_OLDEST_BLENDER = (4, 2)


class _Line:
    """The connection to the job's process: requests come on stdin and replies go to stdout.

    Blender's own output goes to stderr, or nowhere.
    """

    def __init__(self) -> None:
        self._requests: SimpleQueue[dict[str, Any]] = SimpleQueue()
        self._replies = os.fdopen(os.dup(1), "wb")
        self.drafts: list[str] = []
        self.temporary_folder = ""
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        with os.fdopen(0, "rb", closefd=False) as requests:
            for request in requests:
                self._requests.put(json.loads(request))
        # The job is over or was killed, perhaps in the middle of a frame.
        for draft in self.drafts:
            with suppress(OSError):
                Path(draft).unlink()
        with suppress(OSError):
            if self.temporary_folder:
                Path(self.temporary_folder).rmdir()
        os._exit(0)

    def request(self) -> dict[str, Any]:
        return self._requests.get()

    def reply(self, outcome: Outcome) -> None:
        sys.stdout.flush()
        self._send(REPLY_MARK, asdict(outcome))

    def tell_progress(self, share: float) -> None:
        self._send(PROGRESS_MARK, share)

    def _send(self, mark: bytes, value: object) -> None:
        with suppress(BrokenPipeError):
            self._replies.write(b"\n" + mark + json.dumps(value).encode() + b"\n")
            self._replies.flush()


def _check_blender(line: _Line) -> None:
    try:
        import bpy
    except ImportError as error:
        raise GridrayError(
            f"Blender's module bpy does not load ({error}). Install what it lacks, or name an "
            "installed Blender with --blender."
        ) from error
    line.temporary_folder = bpy.app.tempdir
    if bpy.app.version < _OLDEST_BLENDER:
        raise GridrayError(f"Blender {bpy.app.version_string} is too old. Use 4.2 or later.")


def serve() -> None:
    line = _Line()
    job = Job.from_json(line.request()["job"])
    os.dup2(2 if job.verbose else os.open(os.devnull, os.O_WRONLY), 1)
    try:
        _check_blender(line)
        from .shot import Shot

        shot = Shot(job, line.tell_progress)
    except GridrayError as error:
        line.reply(Outcome(None, error=str(error), ends_worker=True))
        threading.Event().wait()
    line.reply(shot.opened())
    while True:
        request = line.request()
        paths = request.pop("paths")
        line.drafts = [path for path in paths if path.endswith(".part")]
        if "frame" in request:
            line.reply(shot.render(request["frame"], *paths))
        else:
            line.reply(shot.make_movie(path=paths[0], **request))
