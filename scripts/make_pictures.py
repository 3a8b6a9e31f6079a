"""Render the shot, the terrain and the implicit models in docs/images. It needs the `benchmark` extra."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from benchmarks.files import EXAMPLE, FRAME, open_file
from benchmarks.shots import add_dolly
from gridray import register
from gridray.cli import main as gridray
from gridray.formats.hyperfun import EXAMPLES

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"
SHOT_SIZE, SHOT_FRAMES = (480, 270), 72


def run(*arguments: str | Path) -> None:
    if status := gridray(list(map(str, arguments))):
        raise SystemExit(status)


def interior(folder: Path) -> None:
    """A shot with Temporal Denoising, beside denoised Cycles at the fewest samples that take as long."""
    import bpy
    from PIL import Image

    def film(engine: str, samples: int, frames: int) -> tuple[float, list[NDArray[np.uint8]]]:
        scene = open_file(str(EXAMPLE), engine, "CPU", FRAME, False)
        render, scene.cycles.samples = scene.render, samples
        scene.cycles.denoising_quality = "HIGH" if engine == "GRIDRAY" else "BALANCED"
        scene.cycles.denoising_prefilter, scene.gridray.use_temporal_denoising = "FAST", True
        render.resolution_x, render.resolution_y = SHOT_SIZE
        render.image_settings.file_format, render.filepath = "PNG", str(folder / "#")
        render.image_settings.color_depth = "8"
        add_dolly(scene, SHOT_FRAMES)
        numbers = range(scene.frame_start, scene.frame_start + frames)
        scene.frame_end, began = numbers[-1], time.perf_counter()
        bpy.ops.render.render(animation=True)
        seconds = (time.perf_counter() - began) / frames
        print(f"{engine}, {samples} samples: {seconds:.2f} s a frame")
        return seconds, [imagecodecs.imread(folder / f"{n}.png")[..., :3].copy() for n in numbers]

    register()
    allowed, ours = film("GRIDRAY", 8, SHOT_FRAMES)
    samples = next(n for n in range(1, 99) if film("CYCLES", n, 6)[0] >= allowed)
    theirs = film("CYCLES", samples, SHOT_FRAMES)[1]
    first, *rest = (Image.fromarray(np.hstack(pair)) for pair in zip(ours, theirs, strict=True))
    first.save(
        IMAGES / "shot.webp", save_all=True, append_images=rest, duration=1000 // 24, quality=85
    )


def main() -> None:
    physical = ["--set", "lighting=PHYSICAL", "--set", "samples=48", "--set", "diffuse_bounces=0"]
    with tempfile.TemporaryDirectory() as name:
        folder, tiles = Path(name), []
        interior(folder)
        # By way of a PNG, since Blender writes the path of the .blend into its pictures.
        run(
            "render",
            ROOT / "test_blend" / "landscape.blend",
            "-o",
            folder / "land.png",
            "--size",
            "75%",
            *physical,
        )
        imagecodecs.imwrite(
            IMAGES / "landscape.jpg", imagecodecs.imread(folder / "land.png")[..., :3], level=92
        )
        subprocess.run(
            [sys.executable, ROOT / "scripts" / "landscapes.py", folder / "range.tif"], check=True
        )
        run("relief", folder / "range.tif", "-o", IMAGES / "relief.jpg")
        for model in EXAMPLES.values():
            run(
                "render",
                model,
                "-o",
                folder / "tile.png",
                "--size",
                "320x320",
                "--frames",
                "22",
                *physical,
            )
            tiles.append(imagecodecs.imread(folder / "tile.png")[..., :3])
    gallery = np.vstack([np.hstack(tiles[:3]), np.hstack(tiles[3:])])
    imagecodecs.imwrite(IMAGES / "models.jpg", gallery, level=92)


if __name__ == "__main__":
    main()
