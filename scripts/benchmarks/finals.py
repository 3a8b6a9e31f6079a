"""The time to a finished picture of any .blend file, beside Cycles with its denoiser."""

import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import gridray
from gridray.device import Device

from .clean import Pixels, timed_render
from .frames import in_subprocess
from .tables import Row

# A region in the middle of the frame keeps this affordable, with pixels as dense as a real frame's.
FRAME, REGION = (1280, 720), (256, 144)
CURVE = (16, 64, 256)  # Cycles' samples, between which its time for an error is interpolated
SAMPLES, TRUTH_SAMPLES = 128, 1024
EXAMPLE = Path(__file__).parents[2] / "test_blend" / "interior.blend"


def _render(path: str, engine: str, samples: int, device: str) -> tuple[float, Pixels]:
    """Time a second frame. Light paths stay as they were saved, and Gridray follows Cycles."""
    import bpy

    bpy.ops.wm.open_mainfile(filepath=path, use_scripts=False, load_ui=False)
    scene, is_truth = bpy.context.scene, samples == TRUTH_SAMPLES
    render, cycles = scene.render, scene.cycles
    render.engine, render.threads_mode, scene.gridray.device = engine, "AUTO", device
    render.resolution_x, render.resolution_y, render.resolution_percentage = *FRAME, 100
    render.use_persistent_data = render.use_border = render.use_crop_to_border = True
    render.use_compositing = render.use_sequencer = False
    for axis, part, whole in zip("xy", REGION, FRAME, strict=True):
        setattr(render, f"border_min_{axis}", (1 - part / whole) / 2)
        setattr(render, f"border_max_{axis}", (1 + part / whole) / 2)
    cycles.use_adaptive_sampling, cycles.adaptive_threshold = not is_truth, 0.01
    cycles.adaptive_min_samples, cycles.time_limit, cycles.seed = 0, 0, int(is_truth)
    cycles.use_denoising, cycles.denoiser = True, "OPENIMAGEDENOISE"
    cycles.denoising_quality, cycles.denoising_prefilter = "HIGH", "ACCURATE"
    cycles.use_layer_samples, cycles.samples = "IGNORE", 1
    for name in ("lighting", "samples", "noise_threshold", "use_denoising", "seed"):
        scene.gridray.property_unset(name)
    timed_render(scene.frame_current)
    cycles.samples = samples
    scene.update_tag()
    return timed_render(scene.frame_current + 1)


def _seconds_and_errors(path: str, device: str) -> list[float]:
    """Each engine is compared with its own converged picture. The last figure compares those."""
    from flip_evaluator import evaluate

    figures, truths = [], []
    for engine, counts in (("CYCLES", CURVE), ("GRIDRAY", [SAMPLES])):
        truths.append(_render(path, engine, TRUTH_SAMPLES, device)[1])
        for samples in counts:
            seconds, pixels = _render(path, engine, samples, device)
            figures += [seconds, evaluate(truths[-1], pixels, "LDR")[1]]
    return [*figures, evaluate(*truths, "LDR")[1]]


def finished_pictures(device: Device, paths: Sequence[Path] = (EXAMPLE,)) -> Iterator[Row]:
    """Cycles' time for the same error over ours, with Denoise and up to 128 samples."""
    for path in paths:
        *curve, seconds, error, gap = in_subprocess(__name__, str(path.resolve()), device.kind)
        errors = -np.log(np.minimum.accumulate(curve[1::2]))
        needed, worth = (
            float(np.exp(np.interp(-np.log(error), errors, np.log(values), -np.inf)))
            for values in (curve[::2], CURVE)
        )
        yield {
            "file": path.stem, "Gridray s": seconds, "error %": 100 * error,
            "as Cycles' samples": round(worth), "Cycles s": needed, "ratio": needed / seconds,
            "difference %": 100 * gap,
        }  # fmt: skip


if __name__ == "__main__":
    blend, kind, output = sys.argv[1:]
    gridray.register()
    Path(output).write_text(json.dumps(_seconds_and_errors(blend, kind)))
