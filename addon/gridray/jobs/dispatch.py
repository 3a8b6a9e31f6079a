"""Hands runs of frames to a worker pool, and hands out again what a worker lost or failed at."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from ..errors import GridrayError
from ..protocol.job import Outcome
from .pool import WorkerPool

# Neighbouring frames share most meshes and grids. Runs get shorter towards the end of the job, so
# that the workers finish together.
_LONGEST_RUN = 8
_LEAST_RUN_FOR_OVERHEAD = 4  # frames of a run, for each that is traced only to start it
_MOST_TRIES = 3  # at one frame, each by another worker
_SECONDS_WITHOUT_WORKERS = 600


@dataclass
class _Setback:
    error: str = ""
    tried_by: set[str] = field(default_factory=set)


class Dispatcher:
    def __init__(self, pool: WorkerPool, warn: Callable[[str], None]) -> None:
        self._pool, self._warn = pool, warn
        self._waiting: deque[int] = deque()
        self._runs: dict[str, deque[int]] = {}  # of each usable member, what it has not begun
        self._busy: dict[str, int | None] = {}
        self._setbacks: dict[int, _Setback] = {}  # of the frames that are to be tried again
        self._overhead = 0  # frames that a worker traces besides those of a run
        self._left_out: set[str] = set()
        self._idle_since: float | None = None

    def scene(self) -> dict[str, Any]:
        """Return the scene's start, end, step and current frame, its files' suffixes, and the overhead.

        All workers begin to load the file, and the first answer is used.
        """
        while True:
            self._take_roll()
            for member in self._runs.keys() - self._busy.keys():
                self._start(member, None)
            if outcome := self._wait():
                self._overhead = outcome.figures["overhead"]
                return outcome.figures

    def render(self, frames: Iterable[int]) -> Iterator[Outcome]:
        """Yields the last outcome of each frame. Raises GridrayError once no worker can go on."""
        self._waiting.extend(frames)
        left = len(self._waiting)
        while left:
            self._take_roll()
            for outcome in self._given_up():
                left -= 1
                yield outcome
            for member in self._runs.keys() - self._busy.keys():
                if (frame := self._next_for(member)) is not None:
                    self._start(member, frame)
            done = self._wait() if left else None
            if done and done.frame is not None:
                self._setbacks.pop(done.frame, None)
                left -= 1
                yield done

    def _start(self, member: str, frame: int | None) -> None:
        self._busy[member] = frame
        self._pool.start(member, frame)

    def _next_for(self, member: str) -> int | None:
        for frame, setback in self._setbacks.items():
            if member not in setback.tried_by and frame not in self._busy.values():
                return frame
        run = self._runs[member]
        if not run and self._waiting:
            run.extend(self._waiting.popleft() for _ in range(self._length_of_run()))
        elif not run:  # it takes the end of another's run, if that is done sooner so
            longest = max(self._runs.values(), key=len)
            count = (len(longest) - self._overhead) // 2 if self._overhead else min(len(longest), 1)
            run.extendleft(longest.pop() for _ in range(count))
        return run.popleft() if run else None

    def _length_of_run(self) -> int:
        share = max(len(self._waiting) // (2 * len(self._runs)), 1)
        if not self._overhead:
            return min(share, _LONGEST_RUN)
        idle = sum(not run and self._busy.get(each) is None for each, run in self._runs.items())
        even, paying = -(-len(self._waiting) // idle), _LEAST_RUN_FOR_OVERHEAD * self._overhead
        return even if even < 2 * paying else max(share, paying)

    def _wait(self) -> Outcome | None:
        """Wait for an outcome and return it.

        Return None if none comes, or after handling an error.
        """
        heard = self._pool.wait()
        if not heard:
            return None
        member, outcome = heard
        frame = self._busy.pop(member)
        for warning in outcome.warnings:
            self._warn(warning)
        if outcome.ends_worker:
            self._left_out.add(member)
            self._waiting.extendleft(reversed(self._runs.pop(member)))
            if frame is not None and frame not in self._setbacks:
                self._waiting.appendleft(frame)
            if not self._runs:
                raise GridrayError(outcome.error)
            self._warn(f"The worker {member} is left out. {outcome.error}")
        elif outcome.error:
            self._set_back(frame, member, outcome.error)
        return None if outcome.error else outcome

    def _set_back(self, frame: int | None, member: str, error: str) -> None:
        if frame is not None:
            setback = self._setbacks.setdefault(frame, _Setback())
            setback.error = error
            setback.tried_by.add(member)

    def _given_up(self) -> list[Outcome]:
        hopeless = [
            frame
            for frame, setback in self._setbacks.items()
            if len(setback.tried_by) >= _MOST_TRIES
            or (self._runs and setback.tried_by >= self._runs.keys())
        ]
        return [Outcome(frame, error=self._setbacks.pop(frame).error) for frame in hopeless]

    def _take_roll(self) -> None:
        present = set(self._pool.members()) - self._left_out
        for member in self._runs.keys() - present:
            self._waiting.extendleft(reversed(self._runs.pop(member)))
            # It counts as a try, but by nobody who could come back under that address.
            nobody = f"lost at {time.monotonic_ns()}"
            self._set_back(self._busy.pop(member, None), nobody, "Its workers were lost.")
            self._warn(f"The worker {member} was lost. Others take its frames.")
        for member in present - self._runs.keys():
            self._runs[member] = deque()
        now = time.monotonic()
        self._idle_since = None if present else self._idle_since or now
        if self._idle_since and now > self._idle_since + _SECONDS_WITHOUT_WORKERS:
            raise GridrayError("No worker has come. Start one, and go on with --resume.")
        if self._idle_since and now > self._idle_since + 3:
            self._warn(
                f"There is no worker. Waiting up to {_SECONDS_WITHOUT_WORKERS // 60} minutes."
            )
