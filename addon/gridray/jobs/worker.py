"""Turns frame numbers into whole files, with one Blender that keeps the scene loaded."""

import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..files import whole_file
from ..protocol.intact import was_written_whole
from ..protocol.job import Job, Outcome, WorkerError
from ..protocol.provenance import record
from .process import BlenderProcess, CrashError

_PROBE_BYTES = 1 << 20


class _FailedError(Exception):
    """Raised inside `whole_file` so that it discards the draft of a failed frame."""


class Worker:
    def __init__(
        self,
        job: Job,
        environment: Mapping[str, str] | None = None,
        on_progress: Callable[[float], None] = lambda _: None,
    ) -> None:
        self._job, self._environment = job, environment or {}
        self._on_progress = on_progress
        self._blender: BlenderProcess | None = None
        self._scene: dict[str, Any] = {}
        self._warnings: list[str] = []
        self._is_closed = False

    def do(self, frame: int | None) -> Outcome:
        """Render a frame, or for None just open the file. What goes wrong is in the outcome."""
        self._warnings = []
        try:
            outcome = self._try_twice(frame)
        except WorkerError as error:
            outcome = Outcome(frame, error=str(error), ends_worker=True)
        outcome.warnings = self._warnings
        return outcome

    def make_movie(self, frames: list[int], suffix: str, path: Path) -> list[str]:
        """Make a movie of one view's finished frames. Return warnings, or raise GridrayError."""
        pictures = [str(self._job.path_of(frame, suffix)) for frame in frames]
        with whole_file(path) as draft:
            outcome = self._ask(
                self._open(), frames=frames, pictures=pictures, paths=[str(draft)],
                ending=path.suffix.lower(),
            )  # fmt: skip
            if outcome.error:
                raise WorkerError(outcome.error)
        return outcome.warnings

    def close(self) -> None:
        """Stop the worker from any thread, ending a frame that is under way."""
        self._is_closed = True
        if blender := self._blender:
            blender.close()

    def _try_twice(self, frame: int | None) -> Outcome:
        for is_last in (False, True):
            was_open = False
            try:
                blender, was_open = self._open(), True
                if frame is None:
                    return Outcome(None, self._scene)
                return self._render(blender, frame)
            except CrashError as crash:
                self._blender, message = None, str(crash)
                if not (is_last or self._is_closed):
                    self._warnings.append(f"{crash} It was started again.")
        if was_open:
            return Outcome(frame, error=f"{message} --verbose shows what it said.")
        raise WorkerError(
            f'"{self._job.file}" was not opened. {message} --verbose shows what it said.'
        )

    def _ask(self, blender: BlenderProcess, **request: object) -> Outcome:
        outcome = blender.ask(self._on_progress, **request)
        self._warnings += outcome.warnings
        if outcome.ends_worker:
            raise WorkerError(outcome.error)
        return outcome

    def _open(self) -> BlenderProcess:
        if self._is_closed:
            raise WorkerError("The job was stopped.")
        if blender := self._blender:
            return blender
        self._blender = blender = BlenderProcess(self._job, self._environment)
        if self._is_closed:  # just now, by another thread
            blender.close()
        self._scene = self._ask(blender, job=self._job.to_json()).figures
        return blender

    def _render(self, blender: BlenderProcess, frame: int) -> Outcome:
        paths = [self._job.path_of(frame, suffix) for suffix in self._scene["suffixes"]]
        try:
            with ExitStack() as stack:
                drafts = [stack.enter_context(whole_file(path)) for path in paths]
                outcome = self._ask(blender, frame=frame, paths=list(map(str, drafts)))
                if outcome.error:
                    raise _FailedError
                for draft, path in zip(drafts, paths, strict=True):
                    if draft == path:  # a stream
                        continue
                    if not was_written_whole(draft, path.suffix):
                        raise _why_not_whole(draft)
                    record(draft, path, self._scene["recipe"], outcome.extra_files)
        except _FailedError:
            pass
        except OSError as error:
            raise WorkerError(
                f'Frame {frame} was not written to "{paths[0]}": {error.strerror or error}. Mend that or '
                "choose another folder, and go on with --resume."
            ) from error
        return outcome


def _why_not_whole(draft: Path) -> OSError:
    """Find out why a draft is incomplete by writing more to it, since Blender does not say."""
    try:
        with draft.open("ab") as file:
            file.write(bytes(_PROBE_BYTES))
            os.fsync(file.fileno())
    except OSError as error:
        return error
    return OSError("Blender left it incomplete, as it does when the disk is full")
