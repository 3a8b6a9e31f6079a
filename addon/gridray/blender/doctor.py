"""`blender --command gridray_doctor`, for those who have the extension and no `gridray` command."""

import argparse

import bpy

from ..exit_status import exit_status_of

_commands: list[object] = []


def _run(arguments: list[str]) -> int:
    from ..doctor import command  # not at every start of Blender

    parser = argparse.ArgumentParser(prog="gridray doctor", description=command.__doc__)
    command.add_arguments(parser)
    options = parser.parse_args(arguments)
    return exit_status_of(lambda: command.run(options))


def register() -> None:
    if bpy.app.binary_path:  # the module has no command line
        _commands.append(bpy.utils.register_cli_command("gridray_doctor", _run))


def unregister() -> None:
    while _commands:
        bpy.utils.unregister_cli_command(_commands.pop())
