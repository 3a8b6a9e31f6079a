"""Tells the user of a final render's warnings and errors."""

import sys
from typing import Literal

import bpy

from .engine_names import ENGINE


def report(engine: bpy.types.RenderEngine, kind: Literal["WARNING", "ERROR"], message: str) -> None:
    """Report a message through Blender, and under Cycles' name to standard error too.

    Blender prints reports to standard output, which tools that ask for Cycles often swallow.
    """
    engine.report({kind}, f"Gridray: {message}")
    if engine.bl_idname != ENGINE:
        print(f"{kind.title()}: Gridray: {message}", file=sys.stderr, flush=True)
