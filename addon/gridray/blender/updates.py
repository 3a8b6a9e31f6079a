"""The callbacks that run when a setting changes.

This module must not import bpy: Blender 4.2's crashes at exit if a callback keeps it alive.
"""

from typing import Any


def _changed(_: object, __: object) -> None:
    """Do nothing.

    Blender tags a setting's owner after a script's change only if it has a callback.
    """


def tag_on_change(group: Any) -> None:
    """Makes a viewport follow a script's changes to a group that is about to be registered."""
    for setting in group.__annotations__.values():
        if setting.function.__name__ != "CollectionProperty":
            setting.keywords.setdefault("update", _changed)


def make_morph_even(implicit: Any, _: object) -> None:
    """Turn Even on for a new morph. The default stays off, since saved morphs rely on it."""
    if implicit.morph_target and not implicit.is_property_set("use_even_morph"):
        implicit.use_even_morph = True
