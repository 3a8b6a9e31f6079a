"""Adds Gridray to Blender, and takes it out again."""

import atexit

import bpy

from . import (
    cycles_stand_in,
    doctor,
    engine,
    hair_growth,
    panels,
    procedurals,
    session,
    viewport,
    write_lock,
)
from .export.cameras import choice as camera_choice
from .settings import loading, properties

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
    loading,
    cycles_stand_in,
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
