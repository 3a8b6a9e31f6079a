"""The names under which Gridray renders: its own, and Cycles' after `gridray.replace_cycles()`."""

from typing import Any

ENGINE, CYCLES = "GRIDRAY", "CYCLES"

names = {ENGINE}


def is_ours(scene: Any) -> bool:
    return scene.render.engine in names
