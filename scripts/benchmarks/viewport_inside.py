"""The part of the viewport's benchmark that runs inside Blender."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np
from mathutils import Quaternion

import stagecraft as stage
from gridray.scene.shapes import sheet, sphere

if TYPE_CHECKING:  # it runs among the agent's names
    from window.agent import ours, space, window


def marbles(device: str) -> None:
    """400 objects of 2,048 triangles that each go their own way. A third are mirrors."""
    rng, scene = np.random.default_rng(0), window().scene
    looks = [
        stage.material((0.9, 0.75, 0.5), Metallic=1, Roughness=0),
        stage.material((0.75, 0.1, 0.05), Roughness=0.2),
        stage.material((0.1, 0.25, 0.75)),
    ]
    balls = [stage.mesh_from(sphere(4), look) for look in looks]
    for number, path in enumerate(rng.uniform((-5, -5, 0.5), (5, 5, 5), (400, 2, 3))):
        marble = stage.add(balls[number % 3], scale=(0.4,) * 3)
        stage.animate(marble, "location", {1: path[0], 60: path[1]})
    stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), 12)))
    stage.light("POINT", (5, -5, 14), energy=6000)
    camera = stage.camera((10, -15, 10), (0, 0, 2))
    stage.configure(
        space().region_3d, view_location=(0, 0, 2), view_distance=16,
        view_rotation=camera.rotation_euler.to_quaternion(),
    )  # fmt: skip
    stage.configure(scene.render, engine="GRIDRAY", resolution_x=1280, resolution_y=720)
    scene.frame_end, scene.gridray.device, scene.gridray.lighting = 60, device, "WHITTED"
    bpy.context.preferences.view.render_display_type = "AREA"
    # Without a GPU, Blender takes most of the processor to draw these.
    space().overlay.show_overlays = False


def orbit() -> float:
    view = space().region_3d
    view.view_rotation = Quaternion((0, 0, 1), 0.02) @ view.view_rotation
    return 1 / 60


def parts(is_model: bool) -> None:
    """50 coloured shapes in place of the marbles: the blended parts of a model, or meshes."""
    rng = np.random.default_rng(0)
    bpy.data.batch_remove([each for each in bpy.data.objects if each.type == "MESH"])
    for number, place in enumerate(rng.uniform((-4, -4, 0.5), (4, 4, 4), (50, 3))):
        if is_model:
            shape = ("SPHERE", "BOX", "CYLINDER", "CONE", "TORUS")[number % 5]
            bpy.ops.gridray.add_part(shape=shape, blend=0.4, location=place)
        else:
            bpy.ops.mesh.primitive_uv_sphere_add(location=place)
        bpy.context.object.color = (*rng.random(3), 1)


def drag() -> float:
    window().view_layer.objects.active.location.z = 5 + np.sin(3 * time.perf_counter())
    return 1 / 60


class Watch:
    """Times all that the engine does on Blender's thread, and notes each picture that it shows."""

    def __init__(self) -> None:
        kind = ours("blender.viewport").Viewport
        kind.update, kind.draw = self._timed(kind.update, False), self._timed(kind.draw, True)
        self._shown = None
        self.start()

    def start(self) -> None:
        self._began, self._spent = time.perf_counter(), 0.0
        self.redraws: list[float] = []
        self.pictures: list[tuple[float, int]] = []  # the worker's seconds, and the pixel size
        self.first: tuple[float, int] | None = None  # the seconds since the start

    def _timed(self, method: Callable[..., None], draws: bool) -> Callable[..., None]:
        def timed(viewport: Any, *arguments: Any) -> None:
            began = time.perf_counter()
            method(viewport, *arguments)
            self._spent += time.perf_counter() - began
            if not draws:
                return
            self.redraws.append(self._spent)
            self._spent, shown = 0.0, viewport.shown
            if shown and shown is not self._shown:
                self._shown = shown
                self.pictures.append((shown.seconds, shown.pixel_size))
                self.first = self.first or (time.perf_counter() - self._began, shown.pixel_size)

        return timed


watch = Watch()
