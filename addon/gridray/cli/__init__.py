"""The `gridray` command."""

import argparse
from collections.abc import Sequence

from ..doctor import command as doctor
from ..exit_status import exit_status_of
from ..version import __version__
from . import mesh, relief, render

_COMMANDS = {"render": render, "mesh": mesh, "relief": relief, "doctor": doctor}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="gridray", description="Gridray, a render engine for Blender."
    )
    parser.add_argument("--version", action="version", version=f"gridray {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, command in _COMMANDS.items():
        subparser = commands.add_parser(name, help=command.__doc__, description=command.__doc__)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    options = parser.parse_args(arguments)
    return exit_status_of(lambda: options.run(options))
