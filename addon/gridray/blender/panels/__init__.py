"""Gridray's panels and preferences, and Blender's own panels for what it honours."""

from . import (
    baking,
    borrowed,
    data,
    effects,
    film,
    light_paths,
    overrides,
    preferences,
    sampling,
    simplify,
    view_layer,
    warnings,
)

# In the order in which their panels appear.
_PARTS = (
    overrides,
    sampling,
    warnings,
    light_paths,
    simplify,
    effects,
    film,
    baking,
    view_layer,
    data,
    preferences,
    borrowed,
)


def register() -> None:
    for part in _PARTS:
        part.register()


def unregister() -> None:
    for part in reversed(_PARTS):
        part.unregister()
