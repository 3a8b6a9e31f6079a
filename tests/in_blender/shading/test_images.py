"""Image files with each alpha mode and colour space, against Cycles."""

import itertools
import os
import subprocess
import sys

import bpy
import imagecodecs
import numpy as np
import pytest

import stagecraft as stage
from gridray.scene.shapes import sheet

from ..oracle import assert_matches_cycles, render
from ..wiring import N, material

FILES = [
    ("png", "uint8", 0), ("png", "uint16", 0), ("tif", "uint8", 0), ("tif", "uint8", 1),
    ("tif", "uint16", 0), ("tif", "uint16", 1), ("tif", "float", 0), ("tga", "uint8", 0),
    ("exr", "half", 0), ("webp", "uint8", 0), ("bmp", "uint8", 0), ("dpx", "uint16", 0),
]  # fmt: skip


def written(folder, ending, depth, is_straight, colour):
    if hasattr(bpy.utils, "expose_bundled_modules"):
        bpy.utils.expose_bundled_modules()
    oiio = pytest.importorskip("OpenImageIO")
    spec = oiio.ImageSpec(4, 4, len(colour), depth)
    spec.attribute("oiio:UnassociatedAlpha", is_straight)
    oiio.ImageBufAlgo.fill(image := oiio.ImageBuf(spec), colour)
    path = str(folder / f"{depth}_{is_straight}.{ending}")
    assert image.write(path)
    return path


def assert_all_match(cases):
    """Each case is a file, an alpha mode, a colour space, and whether the Alpha output is used."""
    for number, (path, mode, space, uses_alpha) in enumerate(cases):
        image = bpy.data.images.load(path)
        assert image.size[0] == 4
        image.alpha_mode, image.colorspace_settings.name = mode, space
        look = material(N("Emission", Color=N("TexImage", image=image)))
        nodes = look.node_tree.nodes
        if uses_alpha:
            look.node_tree.links.new(nodes["Image Texture"].outputs[1], nodes["Emission"].inputs[1])
        stage.add(
            stage.mesh_from(sheet(np.zeros((2, 2)), 0.5), look), location=(number + 0.5, 0, 0)
        )
    count = len(cases)
    stage.camera((count / 2, 0, 3), type="ORTHO", ortho_scale=count).rotation_euler = (0, 0, 0)
    theirs, ours = (
        render(e, samples=1, size=(4 * count, 4))[2, 2::4] for e in ("CYCLES", "WHITTED")
    )
    agrees = np.isclose(ours, theirs, 0.03, 0.006).all(axis=1)
    assert theirs[:, 0].std() > 0.02 and not list(itertools.compress(cases, ~agrees))


def test_partial_alpha(tmp_path):
    paths = [written(tmp_path, *kind, (0.2, 0.1, 0.15, 0.25)) for kind in FILES]
    modes = ("STRAIGHT", "PREMUL", "CHANNEL_PACKED", "NONE")
    assert_all_match(list(itertools.product(paths, modes, ("sRGB", "Non-Color"), (True, False))))


def test_colour_spaces_of_8_and_16_bits(tmp_path):
    paths = [written(tmp_path, "png", depth, 0, (0.6, 0.4, 0.3)) for depth in ("uint8", "uint16")]
    spaces = ("Linear Rec.709", "Display P3", "Rec.1886", "Rec.2020", "Linear Rec.2020", "ACEScg")
    assert_all_match(list(itertools.product(paths, ["STRAIGHT"], spaces, [False])))


RED_UNDER_ACES = """
import bpy, gridray, os, sys
gridray.register()
scene, image = bpy.context.scene, bpy.data.images.load(sys.argv[1])
nodes, links = scene.world.node_tree.nodes, scene.world.node_tree.links
texture = nodes.new("ShaderNodeTexEnvironment")
texture.image = image
links.new(texture.outputs[0], nodes["Background"].inputs[0])
scene.render.engine, scene.render.resolution_percentage, scene.render.filepath = "GRIDRAY", 1, sys.argv[2]
scene.gridray.lighting, scene.render.image_settings.file_format = "WHITTED", "OPEN_EXR"
bpy.ops.render.render(write_still=True)
print("RED", *bpy.data.images.load(sys.argv[2]).pixels[:3], flush=True)
os._exit(0)
"""


def test_srgb_under_an_aces_configuration(tmp_path):
    paths = [written(tmp_path, "png", "uint8", 0, (1, 0, 0)), tmp_path / "seen.exr"]
    environment = os.environ | {"OCIO": "ocio://studio-config-latest"}
    said = subprocess.check_output(
        [sys.executable, "-c", RED_UNDER_ACES, *paths], env=environment, text=True
    )
    red = np.array(said.partition("RED")[2].split()[:3], float)
    np.testing.assert_allclose(red, (0.613, 0.070, 0.021), atol=0.005)


def test_forty_udim_tiles_of_several_kinds(tmp_path):
    rng = np.random.default_rng(0)
    for number in set(range(1001, 1042)) - {1015}:
        pixels = rng.integers(0, 256, (3 + number % 3, 4, (1, 3, 3, 4)[number % 4]), "u1").squeeze()
        (tmp_path / f"a.{number}.png").write_bytes(
            imagecodecs.png_encode(pixels * np.uint16(257) if number % 5 == 2 else pixels)
        )
    image = bpy.data.images.load(str(tmp_path / "a.1001.png"))
    image.source = "TILED"
    image.reload()
    where = N("Mapping", Vector=N("TexCoord", "Generated"), Scale=(10, 5, 1))
    stage.add(
        stage.mesh_from(
            sheet(np.zeros((2, 2)), 1),
            material(N("Emission", Color=N("TexImage", image=image, Vector=where))),
        )
    )
    stage.camera((0, 0, 3), type="ORTHO", ortho_scale=2).rotation_euler = (0, 0, 0)
    assert len(image.tiles) == 40
    assert_matches_cycles(samples=32, size=(80, 80))
