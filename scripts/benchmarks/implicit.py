"""Implicit models: the paper's table, beside meshing for Cycles, and as they grow."""

import json
import math
import statistics
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graph_truth import evaluate
from gridray.device import Device
from gridray.formats.hyperfun import EXAMPLES, read_text, translate
from gridray.scene import Camera, Implicit, Instances, Light, Mesh, Scene, Settings
from gridray.scene.expression import in_order
from gridray.scene.models.model import Model
from gridray.scene.shading.material import emissive
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sheet
from gridray.solids import mesh_of
from gridray.tracer import Renderer

from .frames import FRAMES, SIZE, choose_engine, frame_times, in_subprocess
from .tables import Row

_LATTICE, _SLAB = 256, 2  # slabs this thick stay in the cache
_EYE = np.array((20.0, -36.0, 22.0))
_SUN = Light("SUN", Camera.looking_at((-0.5, -0.7, 1), (0, 0, 0), (1, 1)).matrix, (3, 3, 3))


def _example(name: str) -> Model:
    return translate(read_text(EXAMPLES[name])).model


def _seconds(
    device: Device, shapes: list[Implicit], size: tuple[int, int], field_of_view: float
) -> float:
    """Return the median time of a frame while the camera circles, leaving out the first frame."""
    renderer, times = Renderer(device), []
    for number, shape in enumerate(shapes):
        cosine, sine = math.cos(0.3 * number), math.sin(0.3 * number)
        eye = _EYE @ np.array([(cosine, sine, 0), (-sine, cosine, 0), (0, 0, 1)])
        camera = Camera.looking_at(eye, (0, 0, 0), size, field_of_view)
        began = time.perf_counter()
        renderer.render(
            Scene(camera, [Instances.placed(shape, principled())], [_SUN], emissive(0.3)),
            Settings.raw(),
        )
        times.append(time.perf_counter() - began)
    return statistics.median(times[1:])


def fryazinovs_table(device: Device) -> Iterator[Row]:
    """Frames a second at 256 x 256, with shadows. A changing model is subdivided again in each frame."""
    for name in EXAMPLES:
        shape = Implicit(_example(name))
        runs = {
            "exact": [shape] * 12,
            "quick": [replace(shape, roots="STEPS")] * 12,
            "exact, changing": [replace(shape, parameters=(n / 6,)) for n in range(12)],
        }
        yield {"model": name, "operations": len(list(in_order([shape.model.value])))} | {
            way: 1 / _seconds(device, shapes, (256, 256), 0.46) for way, shapes in runs.items()
        }


def _beads(count: int) -> Model:
    """A ball of drilled beads that fills the same space whatever their number."""
    return translate(f"""
        my_model(x[3], a[1]) {{
          array c[3];
          my_model = -1;  n = {count};  i = 0;  r = 7.5 / (1 + sqrt(n) * 0.6);
          while i < n loop
            z = 1 - (2 * i + 1) / n;  ring = sqrt(1 - z^2) * (9 - r);
            c = [ring * cos(2.4 * i), ring * sin(2.4 * i), z * (9 - r)];
            bead = hfSphere(x, c, r) \\ hfCylinderZ(x, c, r / 3);
            if i = 0 then my_model = bead; else my_model = my_model | bead; endif;
            i = i + 1;
          endloop;
        }}""").model


def growing_models(device: Device) -> Iterator[Row]:
    """A frame at 1280 x 720 of a model of more and more parts, subdivided again in each frame."""
    first = None
    for count in (3, 36, 360):
        model = _beads(count)
        seconds = _seconds(device, [Implicit(model) for _ in range(8)], SIZE, 0.8)
        first = first or seconds
        yield {
            "beads": count,
            "operations": len(list(in_order([model.value]))),
            "s": seconds,
            "ratio": seconds / first,
        }


def _meshed(model: Model, seconds: float) -> tuple[Mesh, float]:
    """Mesh a model by marching cubes. Return the mesh, and the seconds that sampling took."""
    from skimage.measure import marching_cubes

    began, line = time.perf_counter(), np.linspace(-10, 10, _LATTICE, dtype=np.float32)
    values = np.empty((_LATTICE,) * 3, np.float32)
    for x in range(0, _LATTICE, _SLAB):
        slab = np.ix_(line[x : x + _SLAB], line, line)
        values[x : x + _SLAB] = evaluate([model.value], slab, (seconds,), np.float32)[0]
    sampling = time.perf_counter() - began
    points, triangles, *_ = marching_cubes(values, 0, spacing=(20 / (_LATTICE - 1),) * 3)
    return Mesh.from_triangles(points - 10, triangles), sampling


def _error(model: Model, corners: NDArray[Any]) -> float:
    """The mean distance of triangles' middles from the surface, by area, in 1/1000 of a unit."""
    areas = np.linalg.norm(np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1)), axis=1)
    middles = corners[
        np.random.default_rng(0).choice(len(areas), 20_000, p=areas / areas.sum())
    ].mean(axis=1)
    (values,) = evaluate(
        [model.value], middles + np.vstack([np.zeros(3), np.eye(3) * 1e-6])[:, None], (0.5,)
    )
    return float(
        1e3 * np.mean(abs(values[0]) / np.linalg.norm((values[1:] - values[0]) / 1e-6, axis=0))
    )


def meshes(device: Device) -> Iterator[Row]:
    """`gridray mesh`, beside sampling at 256³ in NumPy and scikit-image's marching cubes."""
    _meshed(_example("torus"), 0.5)  # imports scikit-image before the timing starts
    for name in EXAMPLES:
        model, began = _example(name), time.perf_counter()
        theirs = _meshed(model, 0.5)[0]
        between = time.perf_counter()
        ours = mesh_of(device, Implicit(model, (0.5,)))
        seconds = time.perf_counter() - between, between - began
        triangles = theirs.faces.corner_vertices.reshape(-1, 3)
        yield {
            "model": name, "Gridray s": seconds[0], "sampled s": seconds[1],
            "Gridray error": _error(model, ours.positions[ours.triangles]),
            "sampled error": _error(model, theirs.positions[triangles].astype(float)),
            "Gridray triangles": len(ours.triangles), "sampled triangles": len(triangles),
        }  # fmt: skip


def _measure(name: str, engine: str, device: str, output: str) -> None:
    import bpy

    import stagecraft as stage

    scene = stage.new_scene((0.2, 0.25, 0.35))
    choose_engine(engine, 1, device)
    stage.camera(_EYE, angle=0.8)
    stage.light("SUN", (-0.5, -0.7, 1), energy=3)
    stage.add(stage.mesh_from(sheet(np.full((2, 2), -10.0), 200)))
    look, rows = stage.material((0.8, 0.4, 0.1)), []
    if engine != "CYCLES":
        bpy.ops.gridray.add_implicit(filepath=str(EXAMPLES[name]))
        bpy.context.object.data.materials[0] = look
        stage.animate(bpy.context.object.gridray.implicit, "time", {1: 0.6, 11: 1.2})
        Path(output).write_text(json.dumps([statistics.median(frame_times()[1:])]))
        return
    thing, model = stage.add(bpy.data.meshes.new("Model")), _example(name)
    for frame in range(1, FRAMES + 1):
        began = time.perf_counter()
        mesh, sampling = _meshed(model, 0.5 + 0.1 * frame)
        thing.data = stage.mesh_from(mesh, look)
        thing.data.shade_smooth()
        meshed = time.perf_counter()
        scene.frame_set(frame)
        bpy.ops.render.render()
        rows.append((sampling, meshed - began - sampling, time.perf_counter() - meshed))
    Path(output).write_text(json.dumps(np.median(rows[1:], axis=0).tolist()))


def beside_meshing(device: Device) -> Iterator[Row]:
    """An animated model's frame, beside NumPy at 256³, scikit-image and one sample in Cycles."""
    name = "metamorphosis"
    theirs, (ours,) = (
        in_subprocess(__name__, name, engine, device.kind) for engine in ("CYCLES", "WHITTED")
    )
    steps = dict(zip(("sampling s", "meshing s", "Cycles s"), theirs, strict=True))
    yield {"model": name, **steps, "Gridray s": ours, "ratio": sum(theirs) / ours}


if __name__ == "__main__":
    _measure(*sys.argv[1:])
