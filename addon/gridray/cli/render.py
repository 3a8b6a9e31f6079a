"""Render frames of a .blend file."""

import argparse
import importlib.util
import json
import re
import time
from pathlib import Path
from typing import Any

from ..errors import GridrayError

_LAST_FRAME = 1_048_574  # Blender's limit


def _frames(text: str) -> range:
    match = re.fullmatch(r"\s*(-?\d{1,9})\s*(?:\.\.\s*(-?\d{1,9})\s*)?", text)
    if match:
        first, last = int(match[1]), int(match[2] or match[1])
        if -_LAST_FRAME <= first <= last <= _LAST_FRAME:
            return range(first, last + 1)
    raise argparse.ArgumentTypeError(
        f'"{text}" is no frame or rising range of frames, such as 7 or 1..24'
    )


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f'"{text}" is not NAME=VALUE, such as samples=4')
    return name, value


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.blend")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT",
        help="the picture to write; # in its name is the frame number, and #### has four digits",
    )  # fmt: skip
    parser.add_argument(
        "--frames", type=_frames, metavar="A..B",
        help="default: the scene's range if OUT has a #, or else its current frame",
    )  # fmt: skip
    parser.add_argument(
        "--set", type=_setting, action="append", default=[], metavar="NAME=VALUE",
        help="change one of Gridray's settings, such as lighting=PHYSICAL",
    )  # fmt: skip
    parser.add_argument(
        "--stats", type=Path, metavar="FILE.json", help="write each frame's figures"
    )


def run(options: argparse.Namespace) -> int:
    if not importlib.util.find_spec("bpy"):
        raise GridrayError("Blender's module bpy is not installed. It needs Python 3.11 or 3.13.")
    from ..blender import batch

    numbered = "#" in options.output.name
    if options.frames and len(options.frames) > 1 and not numbered:
        raise GridrayError(
            f'"{options.output}" would be overwritten by each frame. Put a # in its name for the number.'
        )
    whole = batch.open_file(options.file, options.set)
    frames = options.frames or (whole if numbered else [batch.current_frame()])

    stats: list[dict[str, Any]] = []
    if options.stats:
        options.stats.parent.mkdir(parents=True, exist_ok=True)
        options.stats.write_text("[]\n")  # fails now rather than after the last frame
    began = time.perf_counter()
    try:
        for path, figures in batch.render_frames(frames, options.output):
            stats.append(figures)
            print(
                f"Saved: '{path}' ({len(stats)} of {len(frames)}, {time.perf_counter() - began:.2f} s)",
                flush=True,
            )
            began = time.perf_counter()
    finally:
        if options.stats:
            options.stats.write_text(json.dumps(stats, indent=2) + "\n")
    return 0
