"""Lookups of images and voxels, against NumPy."""

import itertools

import numpy as np
import pytest
from test_programs import SIZE, X, Y, seen

from gridray.scene import Material
from gridray.scene.algebra import Vec
from gridray.scene.image import Image, Lookup
from gridray.scene.shading.material import emissive
from gridray.scene.shading.volume import medium
from gridray.scene.shading.voxels import BLOCK, Voxels


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_each_depth_gives_its_texels(device, channels):
    rng, colours, expected = np.random.default_rng(0), Vec(0.0), 0
    for dtype, is_flipped in itertools.product(("u1", "u2", "f2", "f4"), (False, True)):
        full = np.iinfo(dtype).max if dtype[0] == "u" else 1
        texels = (rng.random((SIZE, SIZE, channels)) ** 8 * full).astype(dtype)
        texels = texels[::-1] if is_flipped else texels
        *rgb, alpha = Lookup(Image(texels), 1).at(X * 0.5 + 0.5, Y * 0.5 + 0.5)
        colours += Vec(rgb) * alpha
        values = texels.astype(float) / full
        expected += values[..., : 3 if channels > 2 else 1] * (
            1 if channels % 2 else values[..., -1:]
        )
    np.testing.assert_allclose(seen(device, emissive(colours)), expected * np.ones(3), 1e-5, 1e-9)


def test_half_floats_that_are_tiny_negative_or_no_numbers(device):
    values = np.resize(np.array([6e-8, -3e-5, -2, 65504, np.inf, np.nan], "f2"), (SIZE, SIZE, 1))
    grey = Lookup(Image(values), 1).at(X * 0.5 + 0.5, Y * 0.5 + 0.5)[0]
    expected = np.nan_to_num(values[..., 0].astype("f"), posinf=0)
    picture = seen(device, emissive((grey, -grey, 0.0)))
    np.testing.assert_array_equal(picture[..., 0].clip(0) - picture[..., 1].clip(0), expected)


def trilinear(values, points):
    """`values` is (x, y, z, channels)."""
    points = points.clip(0, np.array(values.shape[:3]) - 1 - 1e-9)
    whole, total = points.astype(int), 0
    for corner in np.ndindex(2, 2, 2):
        weight = (1 - abs(points - whole - corner)).prod(axis=-1, keepdims=True)
        total += weight * values[tuple(np.moveaxis(whole + corner, -1, 0))]
    return total


@pytest.mark.parametrize("channels", [1, 3])
def test_voxels_are_interpolated_across_bricks_and_blocks(device, channels):
    values = np.zeros((150, 20, 140, channels), "f")
    values[100:149, 1:19, 110:139] = np.random.default_rng(0).random((49, 18, 29, channels))
    values[60:100, 1:19, 96:139] = 0.5
    grid = Voxels.of(values.transpose(2, 1, 0, 3), np.eye(4))
    look = emissive(grid.at(Vec((X * 55 + 105, X * Y * 9 + 9, Y * 30 + 118))))
    look = Material(look.closures, volume=medium(Vec(0.0), Vec(1e-9), 0))  # or CUDA has no voxels
    x, y = np.meshgrid(*[(np.arange(SIZE) + 0.5) * 2 / SIZE - 1] * 2)
    expected = trilinear(values, np.dstack([x * 55 + 105, x * y * 9 + 9, y * 30 + 118]))
    np.testing.assert_allclose(seen(device, look), expected * np.ones(3), atol=1e-4)


def test_empty_and_even_space_takes_next_to_no_memory():
    solid = np.ones((BLOCK, BLOCK, BLOCK, 1), "f")
    bounds = np.array([(0, 0, 0), (5000, 5000, 5000)])
    grid = Voxels.from_blocks(
        [((1, 1, 1), solid), ((30, 30, 30), solid)], np.zeros(1, "f"), bounds, np.eye(4)
    )
    assert grid.nbytes < 0.7 * 2 * solid.nbytes
