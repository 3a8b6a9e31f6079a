"""What the exporter reads without Blender's help is what Blender would have given."""

import bpy
import imagecodecs
import numpy as np
import OpenEXR
import pytest
import tifffile

import stagecraft as stage
from gridray.blender.export.geometry import particle_hair, path_cache
from gridray.blender.export.images import storage
from gridray.blender.export.images.decoding import Decoder
from gridray.blender.export.images.pixels import Images
from gridray.scene.shapes import sphere

from .oracle import render, still_life
from .wiring import N, material


def texels(image, is_quick=True):
    warnings, decoder = [], Decoder([image] * is_quick, 2)
    if not is_quick:
        decoder.take = lambda *_: None
    picture = Images({}, lambda: decoder).get(image, None, 1, warnings.append)
    return picture.tiles[1001].image.texels if picture else warnings


@pytest.mark.parametrize("alpha_mode", ["STRAIGHT", "CHANNEL_PACKED", "NONE"])
@pytest.mark.parametrize(
    ("name", "channels"),
    [("a.png", 1), ("a.png", 2), ("a.png", 3), ("ü.PNG", 4), ("a.jpg", 1), ("a.jpg", 3)],
)
def test_decoded_images_have_blenders_pixels(tmp_path, name, channels, alpha_mode):
    pixels = np.random.default_rng(0).integers(0, 256, (19, 30, channels), np.uint8).squeeze()
    encode = imagecodecs.jpeg8_encode if "jpg" in name else imagecodecs.png_encode
    (tmp_path / name).write_bytes(encode(pixels))
    image = stage.configure(bpy.data.images.load(str(tmp_path / name)), alpha_mode=alpha_mode)
    if channels == 3:
        image.pack()
        (tmp_path / name).unlink()
    ours = texels(image)
    assert not image.has_data, "Blender did not decode it"
    np.testing.assert_array_equal(ours, texels(image, is_quick=False))


def write(path, pixels):
    if path.suffix == ".exr":
        OpenEXR.File({}, {{1: "Y", 3: "RGB", 4: "RGBA"}[pixels.shape[2]]: pixels.squeeze()}).write(
            str(path)
        )
    elif path.suffix == ".tif":
        tifffile.imwrite(
            path, pixels.squeeze(), photometric="rgb" if pixels.shape[2] > 2 else "minisblack"
        )
    else:
        path.write_bytes(imagecodecs.png_encode(pixels.squeeze()))
    image = bpy.data.images.load(str(path))
    image.colorspace_settings.name = "Non-Color"
    return image


@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize(
    ("ending", "dtype"),
    [("png", "u2"), ("tif", "u1"), ("tif", "u2"), ("tif", "f4"), ("exr", "f2"), ("exr", "f4")],
)
def test_images_keep_the_depth_and_the_channels_of_their_files(tmp_path, ending, dtype, channels):
    full = np.iinfo(dtype).max if dtype[0] == "u" else 1
    pixels = (np.random.default_rng(0).random((5, 6, channels)) * full).astype(dtype)
    image = write(tmp_path / f"a.{ending}", pixels)
    ours = texels(image)
    assert ours.dtype == dtype and not image.has_data
    np.testing.assert_array_equal(ours[::-1], pixels)


def test_grey_that_was_saved_as_opaque_colour_takes_one_channel(tmp_path):
    grey = np.arange(30, dtype="u1").reshape(5, 6, 1)
    image = write(tmp_path / "a.png", np.dstack([grey, grey, grey, grey * 0 + 255]))
    np.testing.assert_array_equal(texels(image)[::-1], grey)


def test_a_painted_image_is_left_to_blender(tmp_path):
    image = write(tmp_path / "a.png", np.zeros((2, 2, 1), "u1"))
    image.pixels[:] = [1.0] * 16
    assert (texels(image) == 255).all()


@pytest.mark.parametrize(("ending", "dtype"), [("png", "u1"), ("tif", "u2"), ("exr", "f2")])
def test_a_damaged_image_is_called_damaged(tmp_path, ending, dtype):
    image = write(path := tmp_path / f"a.{ending}", np.ones((5, 6, 3), dtype))
    path.write_bytes(path.read_bytes()[:20])
    assert f'is damaged in "{path}"' in texels(image)[0]


def test_images_past_the_budget_are_read_from_a_file_and_look_the_same(tmp_path, monkeypatch):
    image = write(tmp_path / "a.png", np.random.default_rng(0).integers(0, 256, (9, 7, 3), "u1"))
    still_life(
        material(N("Emission", Color=N("TexImage", image=image, Vector=N("TexCoord", "Object"))))
    )
    in_memory = render(samples=1)
    monkeypatch.setattr(storage, "MOST_BYTES", 100)
    monkeypatch.setattr(storage, "LEAST_FILED", 100)
    assert isinstance(texels(image), np.memmap)
    np.testing.assert_array_equal(render(samples=1), in_memory)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"child_type": "INTERPOLATED", "child_percent": 30},
        {
            "child_type": "SIMPLE",
            "child_percent": 3,
            "use_parent_particles": True,
            "child_length": 0.5,
        },
    ],
)
def test_particle_hair_is_read_at_once_as_it_would_be_point_by_point(monkeypatch, settings):
    ball = stage.add(
        stage.mesh_from(sphere(2)), location=(1, 2, 3), rotation_euler=(1, 0, 1), scale=(1, 2, 1)
    )
    system = ball.modifiers.new("Fur", "PARTICLE_SYSTEM").particle_system
    stage.configure(
        system.settings, type="HAIR", count=50, display_step=2, render_step=2, **settings
    )
    ball = ball.evaluated_get(bpy.context.evaluated_depsgraph_get())
    asked, ask_for = [], particle_hair._ask_for
    monkeypatch.setattr(
        particle_hair, "_ask_for", lambda *a: (asked.append(len(a[2])), ask_for(*a))[1]
    )
    quick = particle_hair.export_particle_hair(ball, ball.particle_systems[0], (), True)
    assert sum(asked) < 10

    # Where the fields lie elsewhere, what is taken for an address is no valid one.
    monkeypatch.setattr(
        path_cache, "_POINTERS", (*path_cache._POINTERS[:7], *"abcdefgh", "pathcache", "childcache")
    )
    slow = particle_hair.export_particle_hair(ball, ball.particle_systems[0], (), True)
    assert asked[-1] == len(quick.starts) - 1 >= 50
    np.testing.assert_allclose(quick.positions, slow.positions, atol=1e-5)


def test_an_address_that_cannot_be_read_is_an_error_and_no_crash(tmp_path):
    with (
        (tmp_path / "scratch").open("w+b", buffering=0) as scratch,
        pytest.raises(OSError, match="address"),
    ):
        path_cache._copy(scratch, 4096, 64)
