"""Gridray's panels and preferences, and Blender's own panels for what it honours."""

from . import borrowed, effects, preferences, settings, simplify, warnings

_PARTS = (settings, effects, warnings, simplify, preferences, borrowed)


def register() -> None:
    for part in _PARTS:
        part.register()


def unregister() -> None:
    for part in reversed(_PARTS):
        part.unregister()
