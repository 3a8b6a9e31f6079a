"""The settings, stand-in meshes, operators and panels of terrain and implicit objects."""

from . import (
    add_features,
    add_implicit,
    add_part,
    add_terrain,
    convert,
    lists,
    map_tools,
    panels,
    paths,
    settings,
    stand_in,
    watch,
)

_PARTS = (
    settings, paths, stand_in, watch, add_terrain, add_features, add_part, add_implicit, convert,
    lists, map_tools, panels,
)  # fmt: skip


def register() -> None:
    for part in _PARTS:
        part.register()


def unregister() -> None:
    for part in reversed(_PARTS):
        part.unregister()
