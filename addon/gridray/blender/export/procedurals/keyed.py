"""The keyed settings of an object, even a hidden one, whose animation Blender does not play."""

from collections.abc import Callable
from typing import Any

import bpy

from ..fcurves import fcurves_of
from .sources import Sources

_OURS = "gridray."
_Values = dict[str, dict[int, float]]  # by path, and by the index in an array


class _Keyed:
    """Reads like `under`, which is at `path` within the object, but with the keys' values."""

    def __init__(self, under: Any, path: str, values: _Values) -> None:
        self._under, self._path, self._values = under, path, values

    def __getattr__(self, name: str) -> Any:
        value, path = getattr(self._under, name), f"{self._path}{name}"
        if keys := self._values.get(path):
            if isinstance(value, int | float):
                return type(value)(keys[0])
            parts = [keys.get(index, part) for index, part in enumerate(value)]
            return type(value)(parts) if hasattr(value, "freeze") else parts  # a Vector or Euler
        if any(each.startswith(f"{path}[") for each in self._values):
            return [_Keyed(item, f"{path}[{n}].", self._values) for n, item in enumerate(value)]
        is_on_the_way = any(each.startswith(f"{path}.") for each in self._values)
        return _Keyed(value, f"{path}.", self._values) if is_on_the_way else value


def at_this_frame(thing: bpy.types.Object, sources: Sources, warn: Callable[[str], None]) -> Any:
    """Return the object, or a proxy with its keyed Gridray settings evaluated at this frame."""
    animation = thing.animation_data
    if not animation:
        return thing
    is_driven = any(each.data_path.startswith(_OURS) for each in animation.drivers)
    if thing.hide_render and (is_driven or animation.nla_tracks):
        warn(
            f'The drivers and NLA tracks of "{thing.name}" are not played, since it is disabled in '
            "renders. Turn its Ray Visibility off instead."
        )
    values: _Values = {}
    for curve in () if animation.nla_tracks else fcurves_of(animation):
        if curve.data_path.startswith(_OURS) and not (curve.mute or curve.is_empty):
            values.setdefault(curve.data_path, {})[curve.array_index] = curve.evaluate(
                sources.frame
            )
    sources.reads_clock |= bool(values)
    return _Keyed(thing, "", values) if values else thing
