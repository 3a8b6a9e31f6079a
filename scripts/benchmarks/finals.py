"""The time to a finished picture of any .blend file, beside Cycles with its denoiser."""

import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import gridray
from gridray.device import Device

from .files import EXAMPLE, Pixels, at_error, open_file, timed_render
from .frames import in_subprocess
from .tables import Row

REGION = (256, 144)
CURVE = (16, 64, 256)  # Cycles' samples, between which its time for an error is interpolated
SAMPLES, TRUTH_SAMPLES = 128, 1024


def _render(path: str, engine: str, samples: int, device: str) -> tuple[float, Pixels]:
    """Time a second frame."""
    scene = open_file(path, engine, device, REGION, samples == TRUTH_SAMPLES)
    scene.cycles.samples = 1
    timed_render(scene.frame_current)
    scene.cycles.samples = samples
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
        needed, worth = (at_error(error, curve[1::2], values) for values in (curve[::2], CURVE))
        yield {
            "file": path.stem, "Gridray s": seconds, "error %": 100 * error,
            "as Cycles' samples": round(worth), "Cycles s": needed, "ratio": needed / seconds,
            "difference %": 100 * gap,
        }  # fmt: skip


if __name__ == "__main__":
    blend, kind, output = sys.argv[1:]
    gridray.register()
    Path(output).write_text(json.dumps(_seconds_and_errors(blend, kind)))
