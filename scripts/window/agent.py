"""Runs inside Blender: takes code from standard input, and answers through a pipe."""

import ast
import importlib
import json
import os
import queue
import sys
import threading
import traceback
from pathlib import Path
from typing import Any

import bpy

MODULE, _PIPE = sys.argv[-2:]
_ROOT = Path(__file__).resolve().parents[2]
_orders: queue.SimpleQueue[str] = queue.SimpleQueue()


def ours(name: str) -> Any:
    """Import a module of the installed extension."""
    return importlib.import_module(f"{MODULE}.{name}")


def viewports() -> list[Any]:
    return list(ours("blender.viewport").viewports)


def is_sharp(viewport: Any) -> bool:
    """Whether a viewport shows the present scene and view at full resolution, or has finished."""
    if viewport.is_finished or not viewport.is_current:
        return bool(viewport.is_finished)
    return viewport.shown.pixel_size == 1 and not viewport.shown.lacks_depth


def window() -> Any:
    return bpy.context.window_manager.windows[0]


def areas(kind: str = "VIEW_3D") -> list[Any]:
    """Return the window's areas of one kind, the largest first."""
    found = [each for each in window().screen.areas if each.type == kind]
    return sorted(found, key=lambda each: -each.width * each.height)


def region(area: Any = None) -> Any:
    return next(each for each in (area or areas()[0]).regions if each.type == "WINDOW")


def space() -> Any:
    return areas()[0].spaces.active


def inside(area: Any = None) -> Any:
    """Return a context for operators, as if the pointer were in the area."""
    area = area or areas()[0]
    return bpy.context.temp_override(window=window(), area=area, region=region(area))


def _evaluate(code: str) -> Any:
    tree = ast.parse(code)
    last = tree.body[-1]
    if isinstance(last, ast.Expr):
        tree.body.pop()
    exec(compile(tree, "<sent>", "exec"), globals())
    if isinstance(last, ast.Expr):
        return eval(compile(ast.Expression(last.value), "<sent>", "eval"), globals())
    return None


def _serve() -> float:
    lock = sys.modules.get(f"{MODULE}.blender.write_lock")
    if not _orders.empty() and not (lock and lock.is_stuck()):  # which the extension soon cures
        try:
            answer = (_evaluate(json.loads(_orders.get())), "")
        except Exception:
            answer = (None, traceback.format_exc())
        os.write(int(_PIPE), f"{json.dumps(answer, default=str)}\n".encode())
    return 0.002


def _listen() -> None:
    with os.fdopen(os.dup(0)) as lines:
        for line in lines:
            _orders.put(line)
    os._exit(1)  # whoever drove this has gone


if __name__ == "__main__":
    # For the helpers that build scenes. The engine is the installed extension's.
    sys.path += [str(_ROOT / "scripts"), str(_ROOT / "addon")]
    view = bpy.context.preferences.view
    view.show_splash = view.use_save_prompt = view.show_tooltips = False
    view.smooth_view = 0
    bpy.context.preferences.use_preferences_save = False
    threading.Thread(target=_listen, daemon=True).start()
    bpy.app.timers.register(_serve, first_interval=0.1, persistent=True)
