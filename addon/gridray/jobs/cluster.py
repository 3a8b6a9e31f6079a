"""A pool of Dask workers. Each task is one frame, bound to the worker that the dispatcher chose."""

import logging
import os
import pkgutil
import secrets
import sys
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from multiprocessing import resource_tracker
from queue import Empty, SimpleQueue
from typing import Any
from urllib.parse import urlsplit

from .. import __version__
from ..errors import GridrayError
from . import remote
from .job import Job, Outcome
from .process import interrupts_held

_SECONDS_TO_CONNECT = 10
_SECONDS_TO_RELEASE = 5
_SECONDS_BETWEEN_ROLLS = 0.5


def _distributed() -> Any:
    try:
        import distributed
    except ImportError as error:
        raise GridrayError(
            "--workers and --scheduler need Dask. Install Gridray with its `cluster` extra."
        ) from error
    return distributed


@contextmanager
def local_cluster(workers: int, verbose: bool) -> Iterator[str]:
    """Yields its address. It listens on loopback only."""
    distributed = _distributed()
    if sys.platform != "win32":
        resource_tracker.ensure_running()  # its start would let Ctrl-C through again
    with ExitStack() as stack:
        with interrupts_held():
            cluster = distributed.LocalCluster(
                n_workers=workers, threads_per_worker=1, processes=True, memory_limit=0,
                host="127.0.0.1", dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.WARNING if verbose else logging.CRITICAL + 1,
            )  # fmt: skip
            stack.enter_context(cluster)
        yield cluster.scheduler_address


class Cluster:
    def __init__(self, job: Job, address: str) -> None:
        self._job, self._address, self._ticket = job, address, secrets.token_hex(8)
        self._places: dict[str, tuple[str, str | None, int]] = {}  # machine, GPU list and seat
        self._versions: dict[str, object] = {}  # of each worker's Gridray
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
            new = [member for member in present if member not in self._places]
            # A task that a worker cannot unpickle kills it, so these use the standard library.
            versions = self._ask(new, pkgutil.resolve_name, "gridray:__version__")
            lists = self._ask(new, os.getenv, remote.GPU_LIST)
        except Exception as error:  # a closed client raises a bare Exception
            raise GridrayError(
                f'The scheduler at "{self._address}" was lost. Start it, and go on with --resume.'
            ) from error
        for member in self._places.keys() - present.keys():
            del self._places[member]
            if task := self._tasks.pop(member, None):
                task.cancel()
        for member, gpus in sorted(lists.items()):
            if isinstance(gpus, Exception):  # it has just been lost
                continue
            self._versions[member] = versions.get(member)
            machine, taken = urlsplit(member).hostname or "", set(self._places.values())
            seat = next(seat for seat in count() if (machine, gpus, seat) not in taken)
            self._places[member] = (machine, gpus, seat)
        return list(self._places)

    def _ask(self, members: list[str], function: Callable[[str], object], argument: str) -> Any:
        """Each one's answer, or its exception."""
        if not members:
            return {}
        return self._client.run(function, argument, workers=members, on_error="return")

    def start(self, member: str, frame: int | None) -> None:
        if (version := self._versions[member]) != __version__:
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
                self._client.run(remote.finish, self._ticket, on_error="ignore")

        thread = threading.Thread(target=release, daemon=True)
        thread.start()
        thread.join(_SECONDS_TO_RELEASE)
        with suppress(OSError):
            self._client.close(timeout=_SECONDS_TO_RELEASE)
