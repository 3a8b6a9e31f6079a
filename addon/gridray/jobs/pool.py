"""The workers of a job, as the dispatcher sees them."""

import threading
from collections.abc import Callable, Collection
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Protocol

from ..protocol.job import Job, Outcome
from .process import interrupts_held
from .seats import seated_worker
from .worker import Worker

_SECONDS_TO_WAIT = 0.5


class WorkerPool(Protocol):
    def members(self) -> Collection[str]:
        """Return the present workers' addresses. A worker that has gone gives no more outcomes."""

    def start(self, member: str, frame: int | None) -> None:
        """Give an idle member work, as for `Worker.do`."""

    def wait(self) -> tuple[str, Outcome] | None:
        """Return the next outcome with its worker's address, or None after a short wait."""

    def close(self) -> None: ...


class SingleWorker:
    """One worker, in this process."""

    def __init__(self, job: Job, on_progress: Callable[[float], None]) -> None:
        self._worker = Worker(job, on_progress=on_progress)
        self._frame: int | None = None

    def members(self) -> Collection[str]:
        return ["here"]

    def start(self, member: str, frame: int | None) -> None:
        self._frame = frame

    def wait(self) -> tuple[str, Outcome] | None:
        return "here", self._worker.do(self._frame)

    def close(self) -> None:
        self._worker.close()


class LocalWorkers:
    """Several workers on this machine. A thread waits on each one's pipes; no port is opened."""

    def __init__(self, job: Job, count: int) -> None:
        self._workers = {f"{seat + 1}": seated_worker(job, seat, count) for seat in range(count)}
        self._threads: dict[str, threading.Thread] = {}
        self._outcomes: SimpleQueue[tuple[str, Outcome]] = SimpleQueue()

    def members(self) -> Collection[str]:
        return self._workers.keys()

    def start(self, member: str, frame: int | None) -> None:
        self._threads[member] = threading.Thread(target=self._do, args=(member, frame), daemon=True)
        with interrupts_held():
            self._threads[member].start()

    def _do(self, member: str, frame: int | None) -> None:
        try:
            outcome = self._workers[member].do(frame)
        except Exception as error:  # or the job would wait for ever
            message = f"An internal error stopped a worker: {error!r}. Please report it."
            outcome = Outcome(frame, error=message, ends_worker=True)
        self._outcomes.put((member, outcome))

    def wait(self) -> tuple[str, Outcome] | None:
        with suppress(Empty):
            return self._outcomes.get(timeout=_SECONDS_TO_WAIT)
        return None

    def close(self) -> None:
        for worker in self._workers.values():
            worker.close()
        for thread in self._threads.values():
            thread.join()  # it removes its drafts
