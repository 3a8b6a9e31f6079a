"""`blender --command gridray_doctor`, for those who have the extension and no `gridray` command."""

import bpy

_commands: list[object] = []


def _run(arguments: list[str]) -> int:
    from ..cli import main

    return main(["doctor", *arguments])


def register() -> None:
    if bpy.app.binary_path:  # the module has no command line
        _commands.append(bpy.utils.register_cli_command("gridray_doctor", _run))


def unregister() -> None:
    while _commands:
        bpy.utils.unregister_cli_command(_commands.pop())
