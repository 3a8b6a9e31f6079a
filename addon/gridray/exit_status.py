"""Turns the way in which a command ends into a message and an exit status."""

import signal
import sys
from collections.abc import Callable

from .errors import GridrayError


class _TerminatedError(BaseException):
    """Like KeyboardInterrupt, for the signal with which a queue stops a job."""


def _terminate(*_: object) -> None:
    raise _TerminatedError


def exit_status_of(command: Callable[[], int]) -> int:
    """Run the command. What a user can mend, or asked for, gets one line and no traceback."""
    before = signal.signal(signal.SIGTERM, _terminate)
    try:
        return command()
    except GridrayError as error:
        print(f"gridray: {error}", file=sys.stderr)
    except OSError as error:
        named = f'"{error.filename}": {error.strerror}. Choose another path.'
        print(f"gridray: {named if error.filename else error}", file=sys.stderr)
    except MemoryError as error:
        print(
            f"gridray: Memory ran out ({error}). Use smaller input, or close other programs.",
            file=sys.stderr,
        )
    except (KeyboardInterrupt, _TerminatedError) as stop:
        print("gridray: stopped.", file=sys.stderr)
        return 130 if isinstance(stop, KeyboardInterrupt) else 143
    finally:
        signal.signal(signal.SIGTERM, before)
    return 1
