"""A cache of what has been read from files, valid until they change."""

import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

# Whatever is in use stays. So do the last few reads, since each F12 starts afresh.
_MOST_RECENT = 24
_MOST_RECENT_BYTES = 4 << 30


def stamp_of(file: Path) -> tuple[int, int] | None:
    try:
        status = file.stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns


@dataclass(eq=False)
class Entry:
    content: Any
    stamps: list[object]

    @property
    def nbytes(self) -> int:
        return int(getattr(getattr(self.content, "heights", self.content), "nbytes", 0))


class FileCache:
    def __init__(self) -> None:
        self._entries: WeakValueDictionary[Hashable, Entry] = WeakValueDictionary()
        self._recent: dict[Hashable, Entry] = {}
        self._orders: dict[Hashable, Future[Entry]] = {}
        self._lock = threading.Lock()

    def get(
        self,
        reader: Callable[..., object],
        files: tuple[Path, ...],
        *more: Hashable,
        **aids: object,
    ) -> Entry:
        """Return the cached result, or read it. `aids`, such as a progress callback, must not
        change it."""
        key, stamps = (reader, files, more), list[object](map(stamp_of, files))
        with self._lock:
            entry = self._entries.get(key)
            self._recent.pop(key, None)
        if not entry or entry.stamps != stamps:
            del entry  # its memory is needed
            entry = Entry(reader(files, *more, **aids), stamps)
        with self._lock:
            self._entries[key] = self._recent[key] = entry
            while len(self._recent) > 1 and (
                len(self._recent) > _MOST_RECENT
                or sum(each.nbytes for each in self._recent.values()) > _MOST_RECENT_BYTES
            ):
                del self._recent[next(iter(self._recent))]
        return entry

    def peek(
        self, reader: Callable[..., object], files: tuple[Path, ...], *more: Hashable
    ) -> Entry | None:
        """Return the last result if it is still cached, without checking the files."""
        with self._lock:
            return self._entries.get((reader, files, more))

    def order(
        self, reader: Callable[..., object], files: tuple[Path, ...], *more: Hashable
    ) -> Future[Entry]:
        """Run `get` on a new thread. Until `collect`, the same order gives the same future."""
        key, future = (reader, files, more, *map(stamp_of, files)), Future[Entry]()

        def read() -> None:
            try:
                future.set_result(self.get(reader, files, *more))
            except Exception as error:
                future.set_exception(error)

        with self._lock:
            # What nobody came back for is in the cache now, unless it failed.
            self._orders = {
                other: each
                for other, each in self._orders.items()
                if not each.done() or each.exception()
            }
            if key in self._orders:
                return self._orders[key]
            entry = self._entries.get(key[:3])
            if not (entry and entry.stamps == list(key[3:])):
                self._orders[key] = future
                threading.Thread(target=read, name="Gridray reader", daemon=True).start()
                return future
        read()
        return future

    def collect(self, future: Future[Entry]) -> Entry:
        """Return an order's result. A failure is raised once; the next order tries again."""
        with self._lock:
            self._orders = {key: each for key, each in self._orders.items() if each is not future}
        return future.result()

    def clear(self) -> None:
        with self._lock:
            self._recent.clear()
            self._orders.clear()
