"""Renders the open scene with Gridray and with Cycles, and compares them."""

import tempfile
from collections import defaultdict
from pathlib import Path

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.scene.shapes import sheet, sphere

TEST_BLENDS = Path(__file__).resolve().parents[2] / "test_blend"


def choose(engine, samples=32, size=(64, 48), bounces=3, diffuse=0):
    """`engine` is CYCLES, WHITTED, FAST or PHYSICAL."""
    scene = bpy.context.scene
    stage.configure(
        scene.render, resolution_x=size[0], resolution_y=size[1], resolution_percentage=100
    )
    name = "CYCLES" if engine == "CYCLES" else "GRIDRAY"
    if scene.render.engine != name:  # setting it at all throws Persistent Data away
        scene.render.engine = name
    stage.configure(
        scene.cycles, samples=samples, max_bounces=bounces, diffuse_bounces=diffuse,
        use_denoising=False, use_adaptive_sampling=False, blur_glossy=0, sample_clamp_indirect=0,
        sampling_pattern="AUTOMATIC",  # Blender 5.0's factory scene has a noisier one
    )  # fmt: skip
    if engine != "CYCLES":  # the rest follows Cycles, unless the scene is from an earlier release
        stage.configure(scene.gridray, lighting=engine, samples=samples)
        scene.gridray.property_unset("max_bounces")
        scene.gridray.property_unset("diffuse_bounces")


def read_picture(path):
    """Linear RGBA, bottom row first."""
    image = bpy.data.images.load(str(path))
    pixels = np.array(image.pixels[:], "f").reshape(image.size[1], image.size[0], 4)
    bpy.data.images.remove(image)
    return pixels


def save_as(file_format):
    settings = bpy.context.scene.render.image_settings
    if hasattr(settings, "media_type"):
        settings.media_type = "MULTI_LAYER_IMAGE" if "MULTI" in file_format else "IMAGE"
    stage.configure(
        settings, file_format=file_format, color_depth="32", color_mode="RGBA", exr_codec="NONE"
    )


def last_picture():
    save_as("OPEN_EXR")
    with tempfile.TemporaryDirectory() as folder:
        bpy.data.images["Render Result"].save_render(f"{folder}/frame.exr")
        return read_picture(f"{folder}/frame.exr")


def render(engine="WHITTED", **settings):
    choose(engine, **settings)
    save_as("OPEN_EXR")
    with tempfile.TemporaryDirectory() as folder:
        bpy.context.scene.render.filepath = f"{folder}/frame.exr"
        bpy.ops.render.render(write_still=True)
        return read_picture(f"{folder}/frame.exr")


def layers(engine, folder, samples=64, **settings):
    """By "layer.pass", each with its channels in the file's order."""
    if hasattr(bpy.utils, "expose_bundled_modules"):
        bpy.utils.expose_bundled_modules()
    oiio = pytest.importorskip("OpenImageIO")
    choose(engine, samples=samples, **settings)
    save_as("OPEN_EXR_MULTILAYER")
    bpy.context.scene.render.filepath = str(folder / f"{engine}.exr")
    bpy.ops.render.render(write_still=True)
    found, file, part = (
        defaultdict(list),
        oiio.ImageInput.open(bpy.context.scene.render.filepath),
        0,
    )
    while file.seek_subimage(part, 0):
        pixels = file.read_image(part, 0, 0, file.spec().nchannels, "float")
        for number, name in enumerate(file.spec().channelnames):
            found[name.rpartition(".")[0]].append(pixels[..., number])
        part += 1
    return {name: np.dstack(channels) for name, channels in found.items()}


def gap(ours, theirs, block=4):
    """Per block of pixels, the largest difference in any channel, roughly as a screen shows it."""
    assert ours.shape == theirs.shape

    def shown(pixels):
        rows, columns = (side // block for side in pixels.shape[:2])
        means = (
            pixels[: rows * block, : columns * block]
            .reshape(rows, block, columns, block, -1)
            .mean((1, 3))
        )
        return np.sqrt(means.clip(0) / (1 + means.clip(0)))

    return abs(shown(ours) - shown(theirs)).max(axis=2)


def assert_matches_cycles(engine="PHYSICAL", mean=0.005, worst=0.05, samples=64, **settings):
    theirs = render("CYCLES", samples=samples, **settings)
    assert theirs.std(axis=(0, 1)).max() > 0.01, "the picture shows nothing"
    differences = gap(render(engine, samples=samples, **settings), theirs)
    assert differences.mean() < mean
    assert differences.max() < worst


def close_up(look):
    """A ball that fills the picture, out to where it is seen at a grazing angle."""
    stage.add(stage.mesh_from(sphere(5), look, "Ball"))
    stage.camera((0, -5, 0), type="ORTHO", ortho_scale=2)


def still_life(look=None, sun=True, **lens):
    """A ball and a monkey's head on a floor. Returns them."""
    look = look or stage.material((0.7, 0.3, 0.15))
    stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), 5), name="Floor"))
    ball = stage.add(stage.mesh_from(sphere(3), look, "Ball"), location=(1.2, 0.3, 1.02))
    bpy.ops.mesh.primitive_monkey_add(location=(-1.2, 0, 1), rotation=(0, 0, 0.4))
    head = bpy.context.object
    head.data.materials.append(look)
    stage.camera((1, -7, 3.2), (0, 0, 0.8), **lens)
    if sun:
        stage.light("SUN", (-2, -3, 5), energy=3, angle=0.4)
    return ball, head
