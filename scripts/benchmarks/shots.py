"""The time to a clean frame of a moving shot, and its flicker, beside Cycles with its denoiser."""

import json
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import gridray
from gridray.device import Device

from .files import EXAMPLE, Pixels, at_error, open_file, shown, timed_render
from .frames import in_subprocess
from .tables import Row

REGION, FRAMES, JUDGED = (320, 180), 20, (9, 10)
CURVE, TRUTH_SAMPLES = (4, 16, 64), 256
TRIES: dict[str, dict[str, Any]] = {
    "Temporal": {"samples": 8, "use_temporal_denoising": True},
    "Fast": {"samples": 4, "lighting": "FAST"},
}
_DOLLY = (0.002, 0.0005, 0)  # in each frame, over the distance to what the camera looks at


def add_dolly(scene: Any, frames: int) -> None:
    """The shot has so many frames from the current one on. Halfway, the camera is where it was."""
    import bpy
    from mathutils import Vector

    import stagecraft as stage

    first, matrix = scene.frame_current, scene.camera.matrix_world.normalized()
    eye, graph = matrix.translation, bpy.context.evaluated_depsgraph_get()
    is_hit, point, *_ = scene.ray_cast(graph, eye, -matrix.col[2].xyz)
    step = matrix.to_3x3() @ Vector(_DOLLY) * ((point - eye).length if is_hit else 10)
    keys = {first + n: step * (n - frames // 2) for n in range(-1, frames + 1)}
    stage.animate(scene.camera, "delta_location", keys)
    scene.frame_start, scene.frame_end, scene.frame_step = first, first + frames - 1, 1


def _alone(path: str, engine: str, samples: int, device: str) -> tuple[float, Pixels]:
    """The judged frames, and the time of the second. With few samples Cycles denoises quickly."""
    scene = open_file(path, engine, device, REGION, samples == TRUTH_SAMPLES)
    scene.cycles.samples = samples
    if samples <= CURVE[0]:
        scene.cycles.denoising_quality = scene.cycles.denoising_prefilter = "FAST"
    add_dolly(scene, FRAMES)
    renders = [timed_render(scene.frame_start + n) for n in JUDGED]
    return renders[-1][0], np.array([pixels for _, pixels in renders])


def _animation(path: str, settings: dict[str, Any], device: str) -> tuple[float, Pixels]:
    """The judged frames, and the whole animation's time for each frame."""
    import bpy

    import stagecraft as stage

    scene = open_file(path, "GRIDRAY", device, REGION, False)
    stage.configure(scene.gridray, **settings)
    add_dolly(scene, FRAMES)
    with tempfile.TemporaryDirectory() as folder:
        stage.configure(
            scene.render, filepath=f"{folder}/#", use_overwrite=True, use_file_extension=True
        )
        began = time.perf_counter()
        bpy.ops.render.render(animation=True)
        seconds = (time.perf_counter() - began) / FRAMES
        return seconds, np.array([shown(f"{folder}/{scene.frame_start + n}.exr") for n in JUDGED])


def _figures(seconds: float, pictures: Pixels, truths: Pixels) -> list[float]:
    from flip_evaluator import evaluate

    error = np.mean([evaluate(*pair, "LDR")[1] for pair in zip(truths, pictures, strict=True)])
    return [seconds, float(error), float(abs(np.diff(pictures - truths, axis=0)).mean())]


def _measure(path: str, device: str) -> list[float]:
    """Each engine is compared with its own converged frames."""
    theirs, ours = (_alone(path, each, TRUTH_SAMPLES, device)[1] for each in ("CYCLES", "GRIDRAY"))
    rows = [_figures(*_alone(path, "CYCLES", samples, device), theirs) for samples in CURVE]
    rows += [_figures(*_animation(path, each, device), ours) for each in TRIES.values()]
    return [figure for row in rows for figure in row]


def shots(device: Device, paths: Sequence[Path] = (EXAMPLE,)) -> Iterator[Row]:
    """Cycles' time for the same error over ours, and our flicker over its flicker at that error."""
    for path in paths:
        rows = np.reshape(in_subprocess(__name__, str(path.resolve()), device.kind), (-1, 3))
        times, errors, flickers = rows[: len(CURVE)].T.tolist()
        row: Row = {"file": path.stem}
        for name, (seconds, error, flicker) in zip(TRIES, rows[len(CURVE) :].tolist(), strict=True):
            row |= {
                f"{name} s": seconds,
                f"{name} ratio": at_error(error, errors, times) / seconds,
                f"{name} flicker": flicker / (at_error(error, errors, flickers) or flickers[0]),
            }
        yield row


if __name__ == "__main__":
    blend, kind, output = sys.argv[1:]
    gridray.register()
    Path(output).write_text(json.dumps(_measure(blend, kind)))
