"""Adds Gridray to Blender, and takes it out again."""

import atexit

import bpy

from . import (
    doctor,
    engine,
    first_switch,
    hair_growth,
    panels,
    procedurals,
    properties,
    session,
    viewport,
    write_lock,
)
from .export.cameras import choice as camera_choice

_PARTS = (
    write_lock,
    properties,
    session,
    camera_choice,
    hair_growth,
    viewport,
    engine,
    panels,
    procedurals,
    first_switch,
    doctor,
)


def register() -> None:
    if engine.GridrayEngine.is_registered:
        return
    for part in _PARTS:
        part.register()
    if not bpy.app.binary_path:  # the bpy module never exits while an engine is registered
        atexit.register(unregister)


def unregister() -> None:
    atexit.unregister(unregister)
    if engine.GridrayEngine.is_registered:
        for part in reversed(_PARTS):
            part.unregister()
