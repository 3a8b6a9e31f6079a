"""Runs inside Blender, with the names of `scripts/window/agent.py`."""

# ruff: noqa: F821
import threading
from collections import Counter

import bpy
import numpy as np

import stagecraft as stage
from gridray.scene.shapes import sheet, sphere

SKY = (0.1, 0.2, 0.4)
_ZOOM_THAT_FITS = 50 * (2 - 2**0.5)  # the camera's frame then spans the viewport
calls = Counter()


def thing(name):
    return bpy.data.objects[name]


def paint(name, colour):
    material = bpy.data.materials[name]
    material.node_tree.nodes["Principled BSDF"].inputs["Base Color"].default_value = (*colour, 1)


def select(name):
    for each in window().view_layer.objects:
        each.select_set(each.name == name)
    window().view_layer.objects.active = thing(name)


def look_through_the_camera(area):
    view = area.spaces.active
    stage.configure(view, show_region_header=False, show_region_toolbar=False, show_gizmo=False)
    stage.configure(view.region_3d, view_perspective="CAMERA", view_camera_zoom=_ZOOM_THAT_FITS)
    view.overlay.show_overlays = False
    view.shading.type = "RENDERED"


def fit_the_render(area=None):
    render, shown = window().scene.render, region(area)
    if (render.resolution_x, render.resolution_y) != (shown.width, shown.height):
        render.resolution_x, render.resolution_y = shown.width, shown.height


def set_the_stage():
    scene = window().scene
    stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), 4), stage.material(name="Grey"), "Floor"))
    for name, colour, x in (("Red", (0.8, 0.02, 0.02), -1.2), ("Green", (0.02, 0.8, 0.02), 1.2)):
        look = stage.material(colour, name)
        look.diffuse_color = (*colour, 1)
        stage.add(stage.mesh_from(sphere(4), look, name), location=(x, 0, 1))
    stage.camera((1, -8, 4), (0, 0, 0.8))
    stage.light("SUN", (-2, -3, 5), energy=3)
    # With so narrow a filter, every number of samples gives the same picture.
    stage.configure(
        scene.render, engine="GRIDRAY", dither_intensity=0,
        threads_mode="FIXED", threads=1,
    )  # fmt: skip
    stage.configure(
        scene.gridray, lighting="WHITTED", filter_width=0.01, samples=1, viewport_samples=1 << 20
    )
    scene.view_settings.view_transform = "Standard"
    areas("PROPERTIES")[0].spaces.active.context = "OUTPUT"
    look_through_the_camera(areas()[0])
    select("Red")
    fit_the_render()


def pixels_of(path):
    with bpy.data.temp_data() as scratch:
        image = scratch.images.new("Read", 1, 1)
        image.filepath_raw, image.source = path, "FILE"
        pixels = np.empty((image.size[1], image.size[0], 4), np.float32)
        image.pixels.foreach_get(pixels.reshape(-1))
    return pixels


def final_render(area=None):
    """As the screen would show it, in a NumPy file."""
    fit_the_render(area)
    path = f"{bpy.app.tempdir}final.png"
    with inside():
        bpy.ops.render.render()
    bpy.data.images["Render Result"].save_render(path, scene=window().scene)
    np.save(path, np.rint(255 * pixels_of(path)[..., :3]))
    return f"{path}.npy"


def count_calls(module, name):
    owner = ours(module)
    original = getattr(getattr(owner, name), "original", getattr(owner, name))

    def counted(*arguments):
        calls[name] += 1
        return original(*arguments)

    counted.original = original
    setattr(owner, name, counted)


def workers():
    return sum(thread.name == "Gridray viewport" for thread in threading.enumerate())
