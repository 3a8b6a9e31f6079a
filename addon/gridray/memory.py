"""How much of the host's memory is free, and what holds the rest."""

import re
import weakref
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

_CHECKED_FROM, _NOTED_FROM = 1 << 24, 1 << 18  # bytes
_RESERVE = 1 << 27  # Blender ends if one of its own allocations fails
# A container's limit, and the name of what counts toward it: in cgroups 2, and in cgroups 1.
_GROUPS = (("memory.max", "anon"), ("memory/memory.limit_in_bytes", "total_rss"))
_LIMITS = (("address space", "VmSize"), ("data size", "VmData"))  # of `ulimit`

_consumers: dict[int, tuple[str, int]] = {}
_purpose = ContextVar("purpose", default="the picture and its passes")


def _number(name: str, path: Path) -> int:
    """The number that follows a name in one of Linux's tables."""
    if found := re.search(rf"^{name}:?\s+(\d+)", path.read_text(), re.MULTILINE):
        return int(found[1])
    raise ValueError(name)


def available_bytes() -> int | None:
    """What Linux can still give. It grants more than that, and kills the process that uses it."""
    rooms, proc = [], Path("/proc")
    with suppress(OSError, ValueError):
        rooms.append(1024 * sum(_number(n, proc / "meminfo") for n in ("MemAvailable", "SwapFree")))
    for name, used in _GROUPS:
        with suppress(OSError, ValueError):  # no container, or no limit
            limit = Path("/sys/fs/cgroup", name)
            rooms.append(int(limit.read_text()) - _number(used, limit.with_name("memory.stat")))
    for name, used in _LIMITS:
        with suppress(OSError, ValueError):
            most = _number(f"Max {name}", proc / "self/limits")
            rooms.append(most - 1024 * _number(used, proc / "self/status"))
    return min(rooms, default=None)


def require_room(size: int) -> None:
    if size < _CHECKED_FROM or (available := available_bytes()) is None:
        return
    if size > (room := max(available - _RESERVE, 0)):
        raise MemoryError(f"{size >> 20:,} MiB more are needed and {room >> 20:,} MiB are free")


@contextmanager
def purpose(name: str) -> Iterator[None]:
    """Name the consumer of what is noted without a name meanwhile."""
    token = _purpose.set(name)
    try:
        yield
    finally:
        _purpose.reset(token)


def note(holder: object, size: int, consumer: str = "") -> None:
    """Count so many bytes toward a consumer for as long as `holder` lives."""
    if size >= _NOTED_FROM:
        _consumers[id(holder)] = (consumer or _purpose.get(), size)
        weakref.finalize(holder, _consumers.pop, id(holder), None).atexit = False


def largest_consumers(count: int) -> list[tuple[str, int]]:
    totals = Counter[str]()
    for consumer, size in _consumers.copy().values():
        totals[consumer] += size
    return totals.most_common(count)
