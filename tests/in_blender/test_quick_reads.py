"""What the exporter reads without Blender's help is what Blender would have given."""

import bpy
import imagecodecs
import numpy as np
import pytest

import stagecraft as stage
from gridray.blender.export.geometry import particle_hair, path_cache
from gridray.blender.export.images.decoding import Decoder
from gridray.blender.export.images.pixels import Images
from gridray.scene.shapes import sphere


def texels(image, decoder):
    warnings = []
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
    ours = texels(image, Decoder([image], 2))
    assert not image.has_data, "Blender did not decode it"
    np.testing.assert_array_equal(ours, texels(image, Decoder([], 2)))


def test_other_images_are_left_to_blender(tmp_path):
    deep = np.random.default_rng(0).integers(0, 2**16, (5, 6, 3), np.uint16)
    (tmp_path / "deep.png").write_bytes(imagecodecs.png_encode(deep))
    (tmp_path / "painted.png").write_bytes(imagecodecs.png_encode(np.zeros((2, 2), np.uint8)))
    (tmp_path / "cut.png").write_bytes(imagecodecs.png_encode(deep.astype(np.uint8))[:20])
    images = [bpy.data.images.load(str(tmp_path / f"{n}.png")) for n in ("deep", "painted", "cut")]
    images[1].pixels[:] = [1.0] * 16
    decoder = Decoder(images, 2)
    deep, painted, cut = (texels(image, decoder) for image in images)
    assert deep.dtype == np.float32
    assert (painted == 255).all()
    assert "could not be read" in cut[0]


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
