"""Height fields: beside Cycles with a mesh, and with and without their bounds."""

import json
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import tifffile
from numpy.typing import NDArray

from gridray.device import Device
from gridray.scene import Camera, HeightField, Instances, Scene, Settings
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sheet
from gridray.tracer import Renderer
from landscapes import mountains

from .frames import choose_engine, frame_times, in_subprocess, peak_mib
from .rays import seconds
from .scenes import tiled_heights
from .tables import Row

_LARGEST_MESH = 4096


def _heights(side: int) -> NDArray[np.float32]:
    return tiled_heights(mountains(512), side)


def _measure(path: str, engine: str, device: str, output: str) -> None:
    import bpy

    import stagecraft as stage

    with tifffile.TiffFile(path) as file:
        side = file.pages[0].shape[0]
    stage.new_scene((0.2, 0.25, 0.35))
    choose_engine(engine, 1, device)
    eye = np.array((-0.1, -0.5, 0.16)) * side + (0, 0, 100)
    stage.animate(
        stage.camera(eye, (0, -0.1 * side, 0), lens=32, clip_end=4 * side),
        "location",
        {1: eye, 11: eye * (0.6, 0.8, 1)},
    )
    stage.light("SUN", (-3, 1, 2), energy=3)
    look, began = stage.material(Roughness=0.9), time.perf_counter()
    if engine == "CYCLES":
        stage.add(
            stage.mesh_from(sheet(tifffile.imread(path)[::-1], (side - 1) / 2), look)
        ).data.shade_smooth()
    else:
        bpy.ops.gridray.add_terrain(filepath=path)
        bpy.context.object.data.materials[0] = look
    loading, times = time.perf_counter() - began, frame_times()
    Path(output).write_text(
        json.dumps([loading + times[0], statistics.median(times[1:]), peak_mib()])
    )


def beside_cycles(device: Device) -> Iterator[Row]:
    """A flight over terrain in Whitted, beside Cycles with a mesh. The first frame includes loading."""
    for side in (2048, 4096, 16384):
        row: Row = {"heights": f"{side}²"}
        with tempfile.TemporaryDirectory() as folder:
            tifffile.imwrite(path := f"{folder}/heights.tif", _heights(side), rowsperstrip=16)
            for name, engine in (("Cycles", "CYCLES"), ("Gridray", "WHITTED")):
                fits = engine != "CYCLES" or side <= _LARGEST_MESH
                figures = in_subprocess(__name__, path, engine, device.kind) if fits else [None] * 3
                row |= dict(
                    zip(
                        (f"{name} {unit}" for unit in ("first s", "frame s", "MiB")),
                        figures,
                        strict=True,
                    )
                )
        yield row


def beside_marching(device: Device) -> Iterator[Row]:
    """Balciunas' comparison: whole frames a second at 800 x 600, with no lights."""
    for side in (1024, 4096, 16384):
        heights, renderer = _heights(side), Renderer(device)
        camera = Camera.looking_at(
            np.array((0, -0.62, 0.2)) * side + (0, 0, 80), (0, -0.15 * side, 0), (800, 600), 0.9
        )
        row: Row = {"heights": f"{side}²"}
        for name, settings, detail in (
            ("marching", Settings.raw(traversal="DDA"), 0),
            ("bounds", Settings.raw(), 0),
            ("bounds and levels", Settings.raw(), 1),
        ):
            terrain = HeightField(heights, detail=detail, memory=4 << 30)
            scene = Scene(camera, [Instances.placed(terrain, principled())])
            steps = renderer.render(scene, settings).stats.steps_per_ray
            # The camera moves, so that the frames also choose and fill their tiles.
            ahead = replace(
                camera, matrix=camera.matrix + np.outer((0, side / 200, 0, 0), (0, 0, 0, 1))
            )
            frames = (replace(scene, camera=each) for each in (ahead, camera))
            mean = statistics.mean(
                seconds(partial(renderer.render, each, settings)) for each in frames
            )
            row |= {name: 1 / mean, f"steps, {name}": steps}
        yield row


if __name__ == "__main__":
    _measure(*sys.argv[1:])
