"""What runs inside a Dask worker."""

import threading

from ..protocol.job import Job, Outcome
from .seats import seated_worker
from .worker import Worker

_IDLE_SECONDS = 120.0  # after which the Blender of a job that may have been killed is closed

_workers: dict[str, Worker] = {}
_timers: dict[str, threading.Timer] = {}
_finished: set[str] = set()  # a cancelled task can still arrive


def do(ticket: str, job_json: str, seat: int, neighbours: int, frame: int | None) -> Outcome:
    """Run `Worker.do` in the Blender that is kept for `ticket`, which names one run of a job."""
    if timer := _timers.pop(ticket, None):
        timer.cancel()
        timer.join()
    if ticket not in _workers:
        _workers[ticket] = seated_worker(Job.from_json(job_json), seat, neighbours)
    worker = _workers.get(ticket)
    if not worker or ticket in _finished:
        _release(ticket)
        return Outcome(frame, error="The job was stopped.", ends_worker=True)
    outcome = worker.do(frame)
    if ticket in _workers:
        _timers[ticket] = timer = threading.Timer(_IDLE_SECONDS, _release, [ticket])
        timer.daemon = True
        timer.start()
    return outcome


def finish(ticket: str) -> None:
    _finished.add(ticket)
    _release(ticket)


def _release(ticket: str) -> None:
    if worker := _workers.pop(ticket, None):
        worker.close()
    if timer := _timers.pop(ticket, None):
        timer.cancel()
