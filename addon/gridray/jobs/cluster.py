"""A pool of Dask workers. Each task is one frame, bound to the worker that the dispatcher chose."""

import logging
import os
import pkgutil
import secrets
import threading
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any
from urllib.parse import urlsplit

from ..errors import GridrayError
from ..protocol.job import Job, Outcome
from ..version import __version__
from . import remote
from .seats import GPU_LIST

_SECONDS_TO_CONNECT = 10
_SECONDS_TO_ANSWER = 5
_SECONDS_TO_RELEASE = 5
_SECONDS_BETWEEN_ROLLS = 0.5


def _distributed() -> Any:
    try:
        import distributed
    except ImportError as error:
        raise GridrayError(
            "--scheduler needs Dask. Install Gridray with its `cluster` extra."
        ) from error
    return distributed


@dataclass
class _Call:
    """The first questions to a worker, and its answers."""

    member: str
    began: float = field(default_factory=time.monotonic)
    is_answered: bool = False
    gpus: str | None = None
    version: object = None  # of its Gridray, or the error that there is none


class Cluster:
    def __init__(self, job: Job, address: str, warn: Callable[[str], None]) -> None:
        self._job, self._address, self._ticket = job, address, secrets.token_hex(8)
        self._places: dict[str, tuple[str, str | None, int]] = {}  # machine, GPU list and seat
        self._calls: dict[str, _Call] = {}  # one for each worker that the scheduler lists
        self._warn = warn
        self._tasks: dict[str, Any] = {}
        self._outcomes: SimpleQueue[tuple[str, Any, Outcome]] = SimpleQueue()
        distributed = _distributed()
        if not job.verbose:
            logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            distributed.comm.resolve_address(address)  # a client hangs at exit on a malformed one
            self._client = distributed.Client(
                address, timeout=_SECONDS_TO_CONNECT, set_as_default=False
            )
        except (OSError, ValueError, TypeError) as error:
            raise GridrayError(
                f'No Dask scheduler answers at "{address}" ({error}). Give the address that '
                "`dask scheduler` printed, such as tcp://head:8786."
            ) from error

    def members(self) -> Collection[str]:
        try:
            present = self._client.nthreads()
        except Exception as error:  # a closed client raises a bare Exception
            raise GridrayError(
                f'The scheduler at "{self._address}" was lost. Start it, and go on with --resume.'
            ) from error
        for member in self._calls.keys() - present.keys():
            del self._calls[member]
            self._places.pop(member, None)
            if task := self._tasks.pop(member, None):
                task.cancel()
        # One that cannot be reached keeps its caller waiting for minutes, so each has a thread.
        new = [
            threading.Thread(
                target=self._call,
                args=(self._calls.setdefault(member, _Call(member)),),
                daemon=True,
            )
            for member in present.keys() - self._calls.keys()
        ]
        for thread in new:
            thread.start()
        deadline = time.monotonic() + _SECONDS_BETWEEN_ROLLS
        for thread in new:
            thread.join(max(deadline - time.monotonic(), 0))
        for member, call in sorted(self._calls.items()):
            if call.is_answered and member not in self._places:
                machine, taken = urlsplit(member).hostname or "", set(self._places.values())
                seat = next(seat for seat in count() if (machine, call.gpus, seat) not in taken)
                self._places[member] = (machine, call.gpus, seat)
            elif not call.is_answered and time.monotonic() > call.began + _SECONDS_TO_ANSWER:
                self._warn(
                    f"The worker {member} is left out until it answers. The scheduler cannot reach it "
                    "at that address; check its firewall and its --contact-address."
                )
        return list(self._places)

    def _call(self, call: _Call) -> None:
        """Ask a worker for its GPUs and its version of Gridray, until it answers or leaves.

        A task that a worker cannot unpickle kills it, so the questions use only the standard
        library.
        """

        def ask(function: Callable[[str], object], argument: str) -> Any:
            """Run a function on the worker, and return its result or its exception."""
            answers = self._client.run(function, argument, workers=[call.member], on_error="return")
            return answers[call.member]

        while self._calls.get(call.member) is call:
            with suppress(Exception):  # `members` notices a lost scheduler
                if not isinstance(gpus := ask(os.getenv, GPU_LIST), Exception):
                    call.version = ask(pkgutil.resolve_name, "gridray:__version__")
                    call.gpus, call.is_answered = gpus, True
                    return
            time.sleep(_SECONDS_TO_ANSWER)

    def start(self, member: str, frame: int | None) -> None:
        if (version := self._calls[member].version) != __version__:
            error = f"A worker needs Gridray {__version__}, and this one has: {version}. Install it there."
            self._tasks[member] = None
            self._outcomes.put((member, None, Outcome(frame, error=error, ends_worker=True)))
            return
        machine, _, seat = self._places[member]
        neighbours = sum(place[0] == machine for place in self._places.values())
        self._tasks[member] = task = self._client.submit(
            remote.do, self._ticket, self._job.to_json(), seat, neighbours, frame,
            key=f"gridray-{secrets.token_hex(16)}", workers=[member],
        )  # fmt: skip
        # Fetching a result never returns if its worker dies just then, so each has a thread.
        threading.Thread(target=self._fetch, args=(member, task, frame), daemon=True).start()

    def _fetch(self, member: str, task: Any, frame: int | None) -> None:
        try:
            outcome = task.result()
        except Exception as error:
            cause = str(error.__cause__ or error).strip() or repr(error)
            message = (
                f"Dask could not run the job ({cause.splitlines()[0]}). The scheduler and all "
                "workers must be running, with the same versions of Python, Dask and Gridray."
            )
            outcome = Outcome(frame, error=message, ends_worker=True)
        self._outcomes.put((member, task, outcome))

    def wait(self) -> tuple[str, Outcome] | None:
        with suppress(Empty):
            member, task, outcome = self._outcomes.get(timeout=_SECONDS_BETWEEN_ROLLS)
            if member in self._tasks and self._tasks[member] is task:
                del self._tasks[member]
                return member, outcome
        return None

    def close(self) -> None:
        def release() -> None:
            with suppress(Exception):  # workers that do not hear this close Blender once it idles
                self._client.cancel(list(filter(None, self._tasks.values())))
                if members := list(self._places):
                    self._client.run(
                        remote.finish, self._ticket, workers=members, on_error="ignore"
                    )

        self._calls.clear()
        thread = threading.Thread(target=release, daemon=True)
        thread.start()
        thread.join(_SECONDS_TO_RELEASE)
        with suppress(OSError):
            self._client.close(timeout=_SECONDS_TO_RELEASE)
