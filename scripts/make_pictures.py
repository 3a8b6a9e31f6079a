"""Render the interior, the terrain and the implicit models in docs/images."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from benchmarks.clean import use
from gridray import register
from gridray.cli import main as gridray
from gridray.formats.hyperfun import EXAMPLES

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"


def run(*arguments: str | Path) -> None:
    if status := gridray(list(map(str, arguments))):
        raise SystemExit(status)


def interior(folder: Path) -> None:
    """Render Fast at four samples, and denoised Cycles at the fewest that take as long."""
    import bpy

    def picture(engine: str, samples: int) -> tuple[float, NDArray[np.uint8]]:
        use(engine, samples, "CPU")
        render = bpy.context.scene.render
        render.resolution_x, render.resolution_y, render.filepath = (
            800,
            450,
            str(folder / "room.png"),
        )
        bpy.ops.render.render()
        began = time.perf_counter()
        bpy.ops.render.render(write_still=True)
        seconds = time.perf_counter() - began
        print(f"{engine}, {samples} samples: {seconds:.1f} s")
        return seconds, imagecodecs.imread(render.filepath)[..., :3].copy()

    register()
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "test_blend" / "interior.blend"))
    allowed, ours = picture("FAST", 4)
    tries = (picture("CYCLES", samples) for samples in range(1, 99))
    theirs = next(pixels for seconds, pixels in tries if seconds >= allowed)
    for name, pixels in ("fast", ours), ("cycles", theirs):
        imagecodecs.imwrite(IMAGES / f"interior-{name}.jpg", pixels, level=94)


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
