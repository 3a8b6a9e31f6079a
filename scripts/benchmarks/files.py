"""Any .blend file, set up for Cycles with its denoiser and for Gridray following that."""

import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[np.floating[Any]]

FRAME = (1280, 720)
EXAMPLE = Path(__file__).parents[2] / "test_blend" / "interior.blend"


def open_file(path: str, engine: str, device: str, region: tuple[int, int], is_truth: bool) -> Any:
    """Returns its scene. Light paths stay as they were saved.

    A `region` in the middle of the frame is affordable, and has pixels as dense as a real frame's.
    """
    import bpy

    bpy.ops.wm.open_mainfile(filepath=path, use_scripts=False, load_ui=False)
    scene = bpy.context.scene
    render, cycles, image = scene.render, scene.cycles, scene.render.image_settings
    render.engine, render.threads_mode, scene.gridray.device = engine, "AUTO", device
    render.resolution_x, render.resolution_y, render.resolution_percentage = *FRAME, 100
    render.use_persistent_data = render.use_border = render.use_crop_to_border = True
    render.use_compositing = render.use_sequencer = False
    for axis, part, whole in zip("xy", region, FRAME, strict=True):
        setattr(render, f"border_min_{axis}", (1 - part / whole) / 2)
        setattr(render, f"border_max_{axis}", (1 + part / whole) / 2)
    if hasattr(image, "media_type"):  # from Blender 5
        image.media_type = "IMAGE"
    image.file_format, image.color_depth, image.exr_codec = "OPEN_EXR", "32", "NONE"
    cycles.use_adaptive_sampling, cycles.adaptive_threshold = not is_truth, 0.01
    cycles.adaptive_min_samples, cycles.time_limit, cycles.seed = 0, 0, int(is_truth)
    cycles.use_denoising, cycles.denoiser = True, "OPENIMAGEDENOISE"
    cycles.denoising_quality, cycles.denoising_prefilter = "HIGH", "ACCURATE"
    cycles.use_layer_samples = "IGNORE"
    for name in ("lighting", "samples", "noise_threshold", "use_denoising", "seed"):
        scene.gridray.property_unset(name)
    return scene


def shown(path: str) -> Pixels:
    """A picture's RGB, roughly as a screen shows it."""
    import bpy

    image = bpy.data.images.load(path)
    linear = np.array(image.pixels[:], np.float32).reshape(-1, image.size[0], 4)[..., :3].clip(0)
    bpy.data.images.remove(image)
    return np.asarray((linear / (1 + linear)) ** (1 / 2.2))


def timed_render(frame: int) -> tuple[float, Pixels]:
    import bpy

    began = time.perf_counter()
    bpy.context.scene.frame_set(frame)
    bpy.ops.render.render()
    seconds = time.perf_counter() - began
    with tempfile.TemporaryDirectory() as folder:
        result = next(image for image in bpy.data.images if image.type == "RENDER_RESULT")
        result.save_render(f"{folder}/frame.exr")
        return seconds, shown(f"{folder}/frame.exr")


def at_error(error: float, errors: Sequence[float], values: Sequence[float]) -> float:
    """Between the points of Cycles' curve. It is 0 for more than its first error, and stops at its last."""
    falling = -np.log(np.minimum.accumulate(errors))
    return float(np.exp(np.interp(-np.log(error), falling, np.log(values), -np.inf)))
