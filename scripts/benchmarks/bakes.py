"""The time to bake the lightmap and the ambient occlusion of a whole .blend, beside Cycles."""

import json
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import gridray
from gridray.device import Device

from .files import EXAMPLE, Pixels, at_error, open_file
from .frames import in_subprocess
from .tables import Row

SIDE, SAMPLES, CURVE, TRUTH_SAMPLES = 1024, 16, (16, 64), 128
KINDS: dict[str, dict[str, Any]] = {
    "lightmap": {"type": "DIFFUSE", "pass_filter": {"DIRECT", "INDIRECT"}},
    "occlusion": {"type": "AO"},
}


def as_one_object(scene: Any) -> Any:
    """Joins the meshes, unwraps them, and returns the image that they bake into."""
    import bpy

    import stagecraft as stage

    bpy.ops.object.select_all(action="DESELECT")
    meshes = [
        o for o in scene.objects if o.type == "MESH" and o.visible_get() and not o.hide_render
    ]
    meshes.sort(key=lambda each: each.dimensions.length)
    if len(meshes) > 1 and meshes[-1].dimensions.length > 3 * meshes[-2].dimensions.length:
        meshes.pop()  # an endless ground would take all texels
    for thing in meshes:
        thing.select_set(True)
    bpy.context.view_layer.objects.active = max(meshes, key=lambda o: o.matrix_world.determinant())
    bpy.ops.object.convert(target="MESH")
    bpy.ops.object.join()
    mesh = bpy.context.object.data
    mesh.uv_layers.active = mesh.uv_layers.new(name="Lightmap")
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.uv.smart_project(island_margin=0.001)
    bpy.ops.object.mode_set(mode="OBJECT")
    image = bpy.data.images.new("Lightmap", SIDE, SIDE, float_buffer=True)
    for material in filter(None, mesh.materials):
        nodes = stage.node_tree(material).nodes
        nodes.active = stage.configure(nodes.new("ShaderNodeTexImage"), image=image)
    return image


def _measure(path: str, device: str) -> list[float]:
    """For each kind, the time and the error of Cycles' bakes and then of ours.

    Cycles does not denoise these, so two seeds give its error. Ours is against a longer bake.
    """
    import bpy

    scene = open_file(path, "GRIDRAY", device, (SIDE, SIDE), False)
    image = as_one_object(scene)

    def bake(engine: str, samples: int, seed: int, kind: dict[str, Any]) -> tuple[float, Pixels]:
        scene.render.engine, scene.cycles.samples, scene.cycles.seed = engine, samples, seed
        began = time.perf_counter()
        bpy.ops.object.bake(**kind, margin=2, use_clear=True)
        seconds, light = time.perf_counter() - began, np.array(image.pixels[:], np.float32).clip(0)
        return seconds, np.sqrt(light / (1 + light))

    figures = []
    for kind in KINDS.values():
        for samples in CURVE:
            (seconds, one), (_, other) = (bake("CYCLES", samples, seed, kind) for seed in (0, 1))
            figures += [seconds, float(abs(one - other).mean()) / 2**0.5]
        seconds, shown = bake("GRIDRAY", SAMPLES, 0, kind)
        truth = bake("GRIDRAY", TRUTH_SAMPLES, 1, kind)[1]
        figures += [seconds, float(abs(shown - truth).mean())]
    return figures


def bakes(device: Device, paths: Sequence[Path] = (EXAMPLE,)) -> Iterator[Row]:
    """Cycles' time for the same error over ours, for a bake of 1024 x 1024 texels."""
    for path in paths:
        rows = np.reshape(
            in_subprocess(__name__, str(path.resolve()), device.kind), (len(KINDS), -1)
        )
        for name, (*curve, seconds, error) in zip(KINDS, rows.tolist(), strict=True):
            needed = at_error(error, curve[1::2], curve[::2])
            yield {
                "file": path.stem, "bake": name, "Gridray s": seconds, "error %": 100 * error,
                "Cycles' least error %": 100 * curve[-1], "Cycles s": needed, "ratio": needed / seconds,
            }  # fmt: skip


if __name__ == "__main__":
    blend, kind, output = sys.argv[1:]
    gridray.register()
    Path(output).write_text(json.dumps(_measure(blend, kind)))
