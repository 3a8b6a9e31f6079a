"""Settings that are given on a command line. They go before the scene's, animated or not."""

import sys
from collections.abc import Iterator, Sequence
from typing import Any

import bpy

from ...errors import GridrayError
from ..settings.following import InForce

REPLACE_CYCLES = "--gridray-replace-cycles"

_added: dict[str, Any] = {}


def _parse(settings: bpy.types.PropertyGroup, name: str, text: str) -> tuple[str, Any]:
    known = type(settings).__annotations__
    name = name.strip().lower()
    if name not in known:
        raise GridrayError(f'There is no setting "{name}". Choose from {", ".join(known)}.')
    described = settings.bl_rna.properties[name]
    value: Any = text.strip().upper()
    if described.type == "ENUM":
        choices = [item.identifier for item in described.enum_items]
        is_valid, wanted = value in choices, f"one of {', '.join(choices)}"
    elif described.type == "BOOLEAN":
        is_valid, wanted = value in ("TRUE", "FALSE", "1", "0"), "TRUE or FALSE"
        value = value in ("TRUE", "1")
    else:
        kind = int if described.type == "INT" else float
        wanted = (
            f"a {'whole ' * (kind is int)}number from {described.hard_min} to {described.hard_max}"
        )
        try:
            value = kind(text)
            is_valid = described.hard_min <= value <= described.hard_max
        except ValueError:
            is_valid = False
    if not is_valid:
        raise GridrayError(f'The setting "{name}" cannot be "{text}". It is {wanted}.')
    return name, value


def add(settings: bpy.types.PropertyGroup, name: str, text: str) -> tuple[str, Any]:
    """Override a setting in all later renders. Return its normalized name and parsed value."""
    name, value = _parse(settings, name, text)
    _added[name] = value
    return name, value


def _after_the_dashes(arguments: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Yield the name and text of each setting that Gridray's options after `--` give.

    Other arguments there belong to scripts and other add-ons.
    """
    words = iter(arguments[arguments.index("--") + 1 :] if "--" in arguments else ())
    for word in words:
        if not word.startswith("--gridray-") or word == REPLACE_CYCLES:
            continue
        option, equals, value = word.partition("=")
        value = value if equals else next(words, "")
        if option == "--gridray-device":
            yield "device", value
        elif option == "--gridray-set" and "=" in value:
            name, _, text = value.partition("=")
            yield name, text
        else:
            raise GridrayError(
                f'"{option} {value}" is not understood. Use --gridray-device DEVICE, '
                f"--gridray-set NAME=VALUE or {REPLACE_CYCLES}."
            )


def in_force(scene: bpy.types.Scene) -> InForce:
    """Return the scene's settings with the command line's overrides. The scene is not changed."""
    typed = dict(_parse(scene.gridray, *each) for each in _after_the_dashes(sys.argv))
    return InForce(scene, _added | typed)
