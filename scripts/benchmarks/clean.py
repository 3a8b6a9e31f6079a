"""The time to a clean picture, and its flicker, beside Cycles with its denoiser."""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridray.device import Device

from .frames import BOUNCES, choose_engine, in_subprocess
from .tables import Row

Pixels = NDArray[np.floating[Any]]

SIZE = (640, 360)
CURVE = (1, 4, 16)  # Cycles' samples, between which its time for an error is interpolated
TRUTH_SAMPLES = 64
FLICKER_FRAMES = range(2, 6)
FAST_SAMPLES = 4


def _stage(name: str) -> None:
    import gridray
    from interior import interior

    from . import productions

    gridray.register()
    if name == "interior":
        interior()
    else:
        productions.ALL[name](np.random.default_rng(0))


def use(engine: str, samples: int, device: str, is_truth: bool = False) -> None:
    """Choose an engine, with denoising.

    Cycles has its defaults against fireflies, and its quickest denoiser unless it renders the
    reference.
    """
    import bpy

    choose_engine(engine, samples, device, BOUNCES)
    scene = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y = SIZE
    cycles = scene.cycles
    cycles.use_denoising, cycles.blur_glossy, cycles.sample_clamp_indirect = True, 1, 10
    if engine != "CYCLES":
        return
    cycles.seed = int(is_truth)
    cycles.denoising_quality = "HIGH" if is_truth else "FAST"
    cycles.denoising_prefilter = "ACCURATE" if is_truth else "FAST"


def timed_render(frame: int) -> tuple[float, Pixels]:
    """Render a frame. Return the seconds it took, and its RGB roughly as a screen shows it."""
    import bpy

    began = time.perf_counter()
    bpy.context.scene.frame_set(frame)
    bpy.ops.render.render()
    seconds = time.perf_counter() - began
    settings = bpy.context.scene.render.image_settings
    if hasattr(settings, "media_type"):  # from Blender 5
        settings.media_type = "IMAGE"
    settings.file_format, settings.color_depth, settings.exr_codec = "OPEN_EXR", "32", "NONE"
    with tempfile.TemporaryDirectory() as folder:
        result = next(image for image in bpy.data.images if image.type == "RENDER_RESULT")
        result.save_render(f"{folder}/frame.exr")
        image = bpy.data.images.load(f"{folder}/frame.exr")
        linear = (
            np.array(image.pixels[:], np.float32).reshape(-1, image.size[0], 4)[..., :3].clip(0)
        )
        bpy.data.images.remove(image)
    return seconds, (linear / (1 + linear)) ** (1 / 2.2)


def _seconds_and_errors(device: str) -> list[float]:
    from flip_evaluator import evaluate

    use("CYCLES", TRUTH_SAMPLES, device, is_truth=True)
    truth, figures = timed_render(2)[1], []
    for engine, samples in [*(("CYCLES", n) for n in CURVE), ("FAST", FAST_SAMPLES)]:
        use(engine, samples if engine != "CYCLES" else 1, device)
        timed_render(1)  # so that the timed frame is a later one of an animation
        use(engine, samples, device)
        seconds, pixels = timed_render(2)
        figures += [seconds, evaluate(truth, pixels, "LDR")[1]]
    return figures


def _changes_of_error(device: str) -> list[float]:
    def film(engine: str, samples: int, is_truth: bool = False) -> Pixels:
        use(engine, samples, device, is_truth)
        return np.array([timed_render(frame)[1] for frame in FLICKER_FRAMES])

    truth = film("CYCLES", TRUTH_SAMPLES, is_truth=True)
    errors = [film(engine, 4) - truth for engine in ("CYCLES", "FAST")]
    return [float(abs(each).mean()) for error in errors for each in (error, np.diff(error, axis=0))]


def clean_pictures(device: Device) -> Iterator[Row]:
    """Cycles' time for the same error over that of Fast at 4 samples."""
    from . import productions

    for name in ["interior", *productions.ALL]:
        figures = np.reshape(in_subprocess(__name__, "time", name, device.kind), (-1, 2))
        their_seconds, their_errors = figures[: len(CURVE)].T
        seconds, error = figures[-1]
        needed = np.interp(-np.log(error), -np.log(their_errors), np.log(their_seconds), -np.inf)
        yield {
            "scene": name, "Cycles 4 s": their_seconds[1], "its error %": 100 * their_errors[1],
            "Fast s": seconds, "Fast error %": 100 * error, "Fast ratio": np.exp(needed) / seconds,
        }  # fmt: skip


def flicker(device: Device) -> Iterator[Row]:
    """The mean error at 4 samples, and its mean change from frame to frame, in steps of 1/255."""
    for name in ("interior", "shoal"):
        figures = 255 * np.array(in_subprocess(__name__, "flicker", name, device.kind))
        columns = ("Cycles error", "Cycles change", "Fast error", "Fast change")
        yield {"scene": name, **dict(zip(columns, figures, strict=True))}


if __name__ == "__main__":
    what, scene_name, kind, output = sys.argv[1:]
    _stage(scene_name)
    measure = _seconds_and_errors if what == "time" else _changes_of_error
    Path(output).write_text(json.dumps(measure(kind)))
