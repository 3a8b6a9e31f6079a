"""Shows how far a command has come: a bar on a terminal, and plain lines in a log."""

import os
import shutil
import sys
import time
from typing import Self, TextIO

from tqdm import tqdm

_SECONDS_BETWEEN_LINES = 10.0
_BAR = "{percentage:3.0f}%|{bar}| {desc}, {elapsed} gone"


class Meter:
    """A progress display, used as a context manager. `unit` is a plural, such as "frames"."""

    def __init__(self, total: int, unit: str) -> None:
        self._unit = unit
        self._warned: set[str] = set()
        self.begin(total)

    def begin(self, total: int) -> None:
        """Restart the meter with a total, which may not have been known when it was made."""
        self._total, self._done = total, 0
        self._began = self._told = time.monotonic()
        self._first: tuple[float, float] | None = None  # the time and position of the first news
        columns, rows = shutil.get_terminal_size()  # tqdm draws nothing where the size is not set
        self._bar = tqdm(
            total=total, desc=f"0 of {total} {self._unit}", bar_format=_BAR, file=sys.stderr,
            ncols=columns - 1, nrows=rows, miniters=0, disable=not (total and sys.stderr.isatty()),
        )  # fmt: skip

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def advance(self, line: str = "", count: int = 1) -> None:
        """Count finished work. A log gets `line`, or without one a line now and then."""
        self._done += count
        self._show(self._done, line)

    def partly(self, share: float) -> None:
        """Say how far the next unit of work has come."""
        self._show(min(self._done + share, self._total), "")

    def _show(self, position: float, line: str) -> None:
        now = time.monotonic()
        # What comes before the first news includes loading, so it sets the pace only at first.
        since, before = (
            self._first if self._first and position > self._first[1] else (self._began, 0)
        )
        self._first = self._first or (now, position)
        news = f"{self._done} of {self._total} {self._unit}"
        if position:
            left = (now - since) / (position - before) * (self._total - position)
            news += f", {tqdm.format_interval(left)} left"
        self._bar.set_description_str(news, refresh=False)
        self._bar.update(position - self._bar.n)
        is_logged = self._bar.disable or not sys.stdout.isatty()
        if is_logged and (line or now > self._told + _SECONDS_BETWEEN_LINES):
            self._told = now
            self.say(f"{line or f'{position / max(self._total, 1):.0%} done'} ({news})")

    def say(self, line: str) -> None:
        """Print a line on stdout, above the bar."""
        _write(line, sys.stdout)

    def complain(self, message: str) -> None:
        """Print a line on stderr, above the bar."""
        _write(f"gridray: {message}", sys.stderr)

    def warn(self, message: str) -> None:
        """Like `complain`, but each warning only once."""
        if message not in self._warned:
            self._warned.add(message)
            self.complain(f"warning: {message}")


def _write(line: str, log: TextIO) -> None:
    """Write a line, surviving an unencodable character, a full disk or a closed pipe."""
    encoding = log.encoding or "utf-8"
    try:
        tqdm.write(line.encode(encoding, "backslashreplace").decode(encoding), file=log)
        log.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), log.fileno())
