"""The `gridray` command."""

import argparse
import signal
import sys
from collections.abc import Sequence

from .. import __version__
from ..errors import GridrayError
from . import doctor, mesh, relief, render


class _TerminatedError(BaseException):
    """Like KeyboardInterrupt, for the signal with which a queue stops a job."""


def _terminate(*_: object) -> None:
    raise _TerminatedError


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="gridray", description="Gridray, a render engine for Blender."
    )
    parser.add_argument("--version", action="version", version=f"gridray {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (render, mesh, relief, doctor):
        name, summary = command.__name__.rpartition(".")[2], command.__doc__
        subparser = commands.add_parser(name, help=summary, description=summary)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    options = parser.parse_args(arguments)
    before = signal.signal(signal.SIGTERM, _terminate)
    try:
        return int(options.run(options))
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
