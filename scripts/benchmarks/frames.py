"""Whole animation frames in Blender, beside Cycles. Each render has a process of its own."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import gridray
from gridray.device import CpuDevice, Device

from . import scenes
from .tables import Row

SIZE, FRAMES, BOUNCES = (1280, 720), 3, 3
_SHORTEST_SHARED = 2e-4  # seconds; a shorter launch is taken to have run on one thread


def _stage(shot: scenes.Shot) -> None:
    import bpy

    import stagecraft as stage

    stage.new_scene((0.2, 0.25, 0.35))
    for part in shot.parts:
        look = stage.material(
            part.colour, Metallic=part.mirror, Roughness=0 if part.mirror else 0.5
        )
        thing = stage.add(stage.mesh_from(part.mesh, look))
        if part.deforms is not None:
            stage.morph(thing, part.mesh.positions + part.deforms, 1, 11)
        if part.radius:
            points, paint = stage.node_chain(thing, "MeshToPoints", "SetMaterial")
            points.inputs["Radius"].default_value = part.radius
            paint.inputs["Material"].default_value = look
        if part.places is not None:
            spots = bpy.data.meshes.new("Places")
            spots.from_pydata(part.places.tolist(), [], [])
            thing.parent = stage.add(spots, instance_type="VERTS")
    camera = stage.camera(shot.eye, shot.target, clip_end=1e4)
    stage.animate(camera, "location", {1: shot.eye, 11: np.multiply(shot.eye, (1.02, 1.01, 1))})
    stage.light("SUN", shot.sun, energy=3)


def choose_engine(engine: str, samples: int, device: str, diffuse_bounces: int = 0) -> None:
    """Set the scene up for `engine`, which is CYCLES or one of Gridray's kinds of lighting."""
    import bpy

    scene = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y = SIZE
    scene.render.use_persistent_data = True
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    scene.cycles.blur_glossy = scene.cycles.sample_clamp_indirect = 0
    if engine == "CYCLES":
        name, settings = "CYCLES", scene.cycles
    else:
        gridray.register()
        name, settings = "GRIDRAY", scene.gridray
        settings.lighting, settings.device = engine, device
    if scene.render.engine != name:  # setting it at all throws Persistent Data away
        scene.render.engine = name
    settings.samples, settings.max_bounces = samples, BOUNCES
    settings.diffuse_bounces = diffuse_bounces


def frame_times() -> list[float]:
    import bpy

    times = []
    for frame in range(1, FRAMES + 1):
        began = time.perf_counter()
        bpy.context.scene.frame_set(frame)
        bpy.ops.render.render()
        times.append(time.perf_counter() - began)
    return times


def _time_shared_work() -> list[tuple[float, float]]:
    """Return a list that collects the start and length of each later multithreaded CPU call."""
    calls: list[tuple[float, float]] = []

    def timed(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            began = time.perf_counter()
            result = method(*arguments)
            if (seconds := time.perf_counter() - began) > _SHORTEST_SHARED:
                calls.append((began, seconds))
            return result

        return call

    for name in ("run", "trace", "exclusive_scan", "group_by_key"):
        setattr(CpuDevice, name, timed(getattr(CpuDevice, name)))
    return calls


def _measure(name: str, engine: str, samples: str, device: str, output: str) -> None:
    from . import hard, productions

    if make := (productions.ALL | productions.EFFECTS | hard.ALL).get(name):
        make(np.random.default_rng(0))
    else:
        _stage(scenes.ALL[name]())
    choose_engine(engine, int(samples), device, BOUNCES if make else 0)
    shared, (first, *later) = _time_shared_work(), frame_times()
    since = time.perf_counter() - sum(later)
    alone = 1 - sum(seconds for began, seconds in shared if began > since) / sum(later)
    Path(output).write_text(json.dumps([first, statistics.median(later), alone, peak_mib()]))


def peak_mib() -> float | None:
    status = Path("/proc/self/status")
    return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024 if status.exists() else None


def in_subprocess(module: str, *arguments: str) -> list[float]:
    """Runs the module, which writes its figures to the file that is its last argument."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "figures.json")
        command = [sys.executable, "-m", module, *arguments, str(output)]
        subprocess.run(
            command, cwd=Path(__file__).parents[1], stdout=subprocess.DEVNULL, check=True
        )
        figures: list[float] = json.loads(output.read_text())
        return figures


def _beside_cycles(
    device: Device, names: Iterable[str], lighting: str, samples: int
) -> Iterator[Row]:
    for name in names:
        (their_first, theirs, _, their_memory), (our_first, ours, alone, our_memory) = (
            in_subprocess(__name__, name, engine, str(samples), device.kind)
            for engine in ("CYCLES", lighting)
        )
        yield {
            "scene": name, "Cycles s": theirs, "Gridray s": ours, "ratio": theirs / ours,
            "ratio, first frame": their_first / our_first,
            "% on one thread": round(100 * alone) if device.kind == "CPU" else None,
            "Cycles MiB": their_memory, "Gridray MiB": our_memory,
        }  # fmt: skip


def _productions() -> list[str]:
    from . import productions  # it needs Blender, which the other tables do not

    return list(productions.ALL)


def physical_frames(device: Device) -> Iterator[Row]:
    """Physical frames with bounce light beside Cycles' on the CPU, four samples each."""
    return _beside_cycles(device, _productions(), "PHYSICAL", 4)


def effect_frames(device: Device) -> Iterator[Row]:
    """The same with motion blur (`rapids`) and with fog (`nave`)."""
    from . import productions

    return _beside_cycles(device, productions.EFFECTS, "PHYSICAL", 4)


def hard_frames(device: Device) -> Iterator[Row]:
    """The same on the scenes that suit Gridray least."""
    from . import hard

    return _beside_cycles(device, hard.ALL, "PHYSICAL", 4)


def whitted_frames(device: Device) -> Iterator[Row]:
    """Whitted frames of the same scenes beside Cycles', one sample each."""
    return _beside_cycles(device, _productions(), "WHITTED", 1)


def large_mesh_frames(device: Device) -> Iterator[Row]:
    """Whitted frames of scenes like the papers' beside Cycles', without bounce light."""
    return _beside_cycles(device, scenes.ALL, "WHITTED", 1)


if __name__ == "__main__":
    _measure(*sys.argv[1:])
