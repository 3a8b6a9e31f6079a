"""The example scenes that have terrain and implicit objects, and the files that they read."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np

import stagecraft as stage
from gridray.blender.export.procedurals import kind_of
from gridray.blender.procedurals import paths
from gridray.formats.pictures import write_png
from gridray.scene.shapes import sheet, sphere
from landscapes import mountains, write_heights

# Colour, size of the grain, blend zone: meadow, forest, rock and snow.
_THEMES = [
    ((0.3, 0.42, 0.1), 900, 120),
    ((0.05, 0.17, 0.04), 250, 0),
    ((0.42, 0.36, 0.31), 500, 0),
    ((1, 1, 1), 0, 40),
]


def write_valley(folder: Path) -> None:
    """Heights, a theme map a quarter as fine, and a grain to fill the themes with."""
    folder.mkdir(exist_ok=True)
    heights = mountains(512, 5)[64:448, 64:448] ** 0.8 * 1150
    write_heights(folder / "heights.tif", heights, 25)
    slopes, coarse = np.hypot(*np.gradient(heights, 25))[2::4, 2::4], heights[2::4, 2::4]
    themes = np.select([coarse > 800, (slopes > 0.8) | (coarse > 640), coarse > 360], [3, 2, 1], 0)
    write_png(folder / "themes.png", themes.astype(np.uint8)[..., None].repeat(3, axis=2))
    frequencies = np.hypot(*np.meshgrid(*[np.fft.fftfreq(64, 1 / 64)] * 2)).clip(4)
    grain = np.fft.ifft2(
        np.fft.fft2(np.random.default_rng(0).normal(size=(64, 64))) / frequencies
    ).real
    grain = (205 + 22 * (grain - grain.mean()) / grain.std()).clip(0, 255)
    write_png(folder / "grain.png", grain.astype(np.uint8)[..., None].repeat(3, axis=2))


def add_valley(folder: Path) -> Any:
    bpy.ops.gridray.add_terrain(filepath=str(folder / "heights.tif"), use_georeference=False)
    terrain = bpy.context.object.gridray.terrain
    terrain.theme_map = str(folder / "themes.png")
    for index, (colour, size, blend) in enumerate(_THEMES):
        theme = stage.configure(terrain.themes.add(), index=index, color=colour, blend=blend)
        if size:
            stage.configure(theme, texture=str(folder / "grain.png"), size=size)
    return bpy.context.object


def add_example(name: str, look: Any = None, **placing: Any) -> Any:
    bpy.ops.gridray.add_implicit(example=name)
    thing = stage.configure(bpy.context.object, **placing)
    if look:
        thing.data.materials[0] = look
    return thing


def mixed(folder: Path) -> None:
    """A mesh, terrain, a free form and HyperFun models shadow and mirror each other, in haze."""
    scene = stage.configure(stage.new_scene((0.2, 0.33, 0.62)), frame_end=96)
    stage.configure(scene.render, resolution_x=1280, resolution_y=640)
    scene.view_settings.look = "AgX - Medium High Contrast"
    stage.camera((-900, -4500, 1150), (380, -1500, 440), lens=33)
    stage.light("SUN", (-3, -1.4, 2), energy=5, color=(1, 0.9, 0.75))
    add_valley(folder / "valley")
    water = stage.material((0.03, 0.1, 0.13), "Lake", Roughness=0, Metallic=0.6)
    stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), 9e4), water, "Lake"), location=(0, 0, 255))
    chrome = stage.material((0.9, 0.9, 0.9), "Chrome", Metallic=1, Roughness=0)
    stage.add(
        stage.mesh_from(sphere(4), chrome, "Ball"), location=(-50, -2350, 720), scale=(190,) * 3
    )
    add_example("FIGURE", location=(-750, -2400, 640), scale=(42,) * 3, rotation_euler=(0, 0, 0.3))
    gold = stage.material((1, 0.7, 0.25), "Gold", Metallic=1, Roughness=0)
    add_example(
        "FREE_FORM", gold, location=(420, -2850, 590), scale=(26,) * 3, rotation_euler=(0, 0, -0.4)
    )
    add_example(
        "METAMORPHOSIS",
        location=(-250, -2900, 530),
        scale=(14,) * 3,
        rotation_euler=(0.5, 0.2, 0.7),
    )
    stage.configure(scene.world.gridray, use_haze=True, haze_visibility=60_000, haze_thickness=1500)


def save(path: Path) -> None:
    """Save the file with relative paths, and without `saved_in`, which is of no use to others."""
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=True)
    for thing in bpy.data.objects:
        if kind_of(thing) != "MESH":
            thing.gridray.saved_in = ""
    paths.unregister()
    bpy.ops.wm.save_mainfile(compress=True)
    paths.register()
