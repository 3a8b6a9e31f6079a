"""The `gridray` command."""

import argparse
import sys
from collections.abc import Sequence

from .. import __version__
from ..errors import GridrayError
from . import doctor, render


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="gridray", description="Gridray, a render engine for Blender."
    )
    parser.add_argument("--version", action="version", version=f"gridray {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (render, doctor):
        name, summary = command.__name__.rpartition(".")[2], command.__doc__
        subparser = commands.add_parser(name, help=summary, description=summary)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    options = parser.parse_args(arguments)
    try:
        return int(options.run(options))
    except GridrayError as error:
        print(f"gridray: {error}", file=sys.stderr)
    except OSError as error:
        print(
            f'gridray: "{error.filename}": {error.strerror}. Choose another path.', file=sys.stderr
        )
    except KeyboardInterrupt:
        print("gridray: stopped.", file=sys.stderr)
        return 130
    return 1
