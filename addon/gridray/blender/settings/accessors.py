"""The callbacks through which Blender reads and writes `scene.gridray`.

This module must not import bpy: Blender 4.2's crashes at exit if a callback keeps it alive.
"""

from typing import Any

from .following import SETTINGS, InForce
from .migration import upgrade


def accessors(name: str) -> dict[str, Any]:
    """The keywords that make a property follow the rule. Blender passes an enum as its number."""
    choices = SETTINGS[name].choices

    def read(ours: Any) -> Any:
        value = getattr(InForce(ours.id_data), name)
        return choices.index(value) if choices else value

    def write(ours: Any, value: Any) -> None:
        upgrade(ours.id_data)
        ours[name] = value

    return {"get": read, "set": write, "default": SETTINGS[name].default}


class Overrides:
    """Blender's own two methods take a property with accessors to be always set."""

    def is_property_set(self: Any, name: str, **_: object) -> bool:
        return name in self

    def property_unset(self: Any, name: str) -> None:
        self.pop(name, None)
        self.id_data.update_tag()
