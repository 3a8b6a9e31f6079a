"""The workers of a job, as the dispatcher sees them."""

from collections.abc import Callable, Collection
from typing import Protocol

from .job import Job, Outcome
from .worker import Worker


class WorkerPool(Protocol):
    def members(self) -> Collection[str]:
        """The addresses of those that are there now. One that is gone gives no more outcomes."""

    def start(self, member: str, frame: int | None) -> None:
        """Give an idle member work, as for `Worker.do`."""

    def wait(self) -> tuple[str, Outcome] | None:
        """The next outcome and whose it is, or after a moment None."""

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
