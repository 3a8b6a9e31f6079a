"""Gridray under Cycles' name, for scripts that set the engine to `CYCLES` again and again."""

import importlib
import importlib.util
import sys
from typing import Any

import bpy

from ..errors import GridrayError
from . import engine_names
from .batch.overrides import REPLACE_CYCLES
from .engine import Engine

_replaced: list[Any] = []  # Cycles' add-on and its engine, while they are replaced


class GridrayAsCycles(Engine, bpy.types.RenderEngine):
    bl_idname = engine_names.CYCLES
    bl_label = "Cycles (Gridray)"


def _swap(cycles: Any, old: Any, new: Any) -> None:
    """Register `new` in place of `old`, and put it in Cycles' list of classes too.

    Loading factory settings enables Cycles' add-on again, which registers the classes in that list.
    """
    cycles.classes = tuple(new if each is old else each for each in cycles.classes)
    if old.is_registered:
        bpy.utils.unregister_class(old)
        bpy.utils.register_class(new)


def replace() -> None:
    if _replaced:
        return
    if not importlib.util.find_spec("cycles"):
        raise GridrayError(
            "This Blender has no Cycles to replace. Set the engine to GRIDRAY instead."
        )
    cycles = importlib.import_module("cycles")
    _replaced[:] = cycles, cycles.CyclesRender
    _swap(cycles, cycles.CyclesRender, GridrayAsCycles)
    engine_names.names.add(engine_names.CYCLES)


def register() -> None:
    if "--" in sys.argv and REPLACE_CYCLES in sys.argv[sys.argv.index("--") :]:
        replace()


def unregister() -> None:
    if _replaced:
        cycles, original = _replaced
        _swap(cycles, GridrayAsCycles, original)
        _replaced.clear()
        engine_names.names.discard(engine_names.CYCLES)
