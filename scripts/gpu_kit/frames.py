"""Whole frames of exported scenes, of terrain and of implicit models."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.scenes import tiled_heights
from benchmarks.tables import Row
from gridray.device import CpuDevice, CudaDevice, Device
from gridray.doctor.comparison import differences
from gridray.formats.hyperfun import EXAMPLES, read_text, translate
from gridray.layout import kernels_listed_as
from gridray.scene import Camera, HeightField, Implicit, Instances, Light, Scene, Settings
from gridray.scene.shading.material import emissive
from gridray.scene.shading.principled import principled
from gridray.tracer import Renderer

from . import stored
from .timing import Timed, kernel_seconds, median_frame, mib_in_use, timed_frame
from .work import HEIGHTS, Work

_SUN = Light("SUN", Camera.looking_at((-0.5, -0.7, 1), (0, 0, 0), (1, 1)).matrix, (3, 3, 3))


def _warm(device: Device, scene: Scene, settings: Settings) -> Renderer:
    """A renderer that has compiled what the scene needs, and has built it."""
    renderer = Renderer(device)
    renderer.render(scene, settings)
    if isinstance(device, CudaDevice):
        device.kernels.wait_for_tapes()
    renderer.render(scene, settings)
    return renderer


def _beside_cpu(ours: Timed, theirs: Timed) -> Row:
    return {
        "CPU ms": 1e3 * theirs.whole,
        "ratio": theirs.whole / ours.whole,
        "pixels that differ %": 100 * differences(ours.picture, theirs.picture)[1],
    }


def scenes(device: Device, work: Work) -> Iterator[Row]:
    """A frame in Physical with Denoise, from its exported scene to its pixels, grids included."""
    for name, scene, settings in work.scenes():
        _warm(device, scene, settings)
        frames = [timed_frame(Renderer(device), scene, settings) for _ in range(work.repeats)]
        ours = sorted(frames, key=lambda each: each.whole)[len(frames) // 2]
        yield {
            "scene": name, "build ms": 1e3 * ours.build, "trace ms": 1e3 * ours.trace,
            "denoise ms": 1e3 * ours.finish, "frame ms": 1e3 * ours.whole,
            "Mray/s": ours.picture.stats.rays / ours.trace / 1e6, "GPU MiB": mib_in_use(device),
        } | _beside_cpu(ours, timed_frame(Renderer(CpuDevice()), scene, settings))  # fmt: skip
        device.release()


def kernels(device: Device, work: Work) -> Iterator[Row]:
    """Milliseconds of a frame in each kind of kernel, by the GPU's clock."""
    if not isinstance(device, CudaDevice):
        return
    kinds = {
        "build": kernels_listed_as("BUILD_KERNELS") + kernels_listed_as("SORT_KERNELS"),
        "paths": ["trace_paths"], "shadows": ["trace_shadows", "filter_shadows"],
        "shading": ["sort_hits", "shade_physical", "shade_volumes"],
        "probe rays": ["answer_nodes", "begin_walks", "walk_subsurface"],
    }  # fmt: skip
    for name, scene, settings in work.scenes():
        Renderer(device).render(scene, settings)
        with kernel_seconds(device) as seconds:
            timed_frame(Renderer(device), scene, settings)
        row = {kind: 1e3 * sum(seconds.pop(k, 0) for k in listed) for kind, listed in kinds.items()}
        yield {"scene": name, **row, "film and others": 1e3 * float(seconds.total())}
        device.release()


def _flight(device: Device, name: str, flight: list[Scene]) -> Row:
    """The median frame in Whitted, after the first."""
    ours, theirs = (
        median_frame(_warm(each, flight[0], Settings.raw()), flight[1:], Settings.raw())
        for each in (device, CpuDevice())
    )
    last = [Renderer(each).render(flight[-1], Settings.raw()) for each in (device, CpuDevice())]
    return {
        "scene": name, "build ms": 1e3 * ours.build, "trace ms": 1e3 * ours.trace,
        "frame ms": 1e3 * ours.whole, "GPU MiB": mib_in_use(device),
    } | _beside_cpu(replace(ours, picture=last[0]), replace(theirs, picture=last[1]))  # fmt: skip


def terrain(device: Device, work: Work) -> Iterator[Row]:
    """A flight over a height field in Whitted, with a sun."""
    side = work.terrain_side
    heights = HeightField(tiled_heights(stored.load(HEIGHTS, "mountains"), side))
    ground = [Instances.placed(heights, principled())]
    eyes = [np.array((0, n / 200 - 0.62, 0.2)) * side + (0, 0, 80) for n in range(2 * work.repeats)]
    cameras = [Camera.looking_at(eye, (0, -0.15 * side, 0), work.size, 0.9) for eye in eyes]
    yield _flight(device, f"{side}²", [Scene(each, ground, [_SUN]) for each in cameras])


def models(device: Device, work: Work) -> Iterator[Row]:
    """A circle around each example of HyperFun in Whitted, with a sun."""
    turns = 0.3 * np.arange(2 * work.repeats)
    eyes = [(41 * math.sin(turn), -41 * math.cos(turn), 22) for turn in turns]
    cameras = [Camera.looking_at(eye, (0, 0, 0), work.size, 0.8) for eye in eyes]
    for name, path in list(EXAMPLES.items())[: 2 * work.repeats]:
        model = [Instances.placed(Implicit(translate(read_text(path)).model), principled())]
        yield _flight(device, name, [Scene(each, model, [_SUN], emissive(0.3)) for each in cameras])
