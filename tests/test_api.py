"""The public API, against closed forms."""

import os
import re
import subprocess
import sys
import zlib

import numpy as np
import pytest

from build_kernels import ROOT
from gridray import api
from gridray.api import scene as scene_module

SQUARE = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)], float)
HALVES = [(0, 1, 2), (0, 2, 3)]
DOWN = (0, 0, -1)


@pytest.fixture(autouse=True)
def _uses_the_kernels(cpu):
    """So that the sanitizers run this file."""


def square(scale=1, place=(0, 0, 0), **look):
    return api.Triangles(SQUARE * scale + place, HALVES, api.Material(**look))


@pytest.mark.parametrize("place", [(0, 0, 0), (512_345.678, 5_412_345.678, 900)])
def test_hits_keep_the_rays_layout_and_precision(monkeypatch, place):
    monkeypatch.setattr(scene_module, "_RAYS_AT_ONCE", 100)
    scene = api.Scene([square(1, place), square(0.5, np.add(place, (0, 0, 1)))])
    flat = np.random.default_rng(0).uniform(-1.3, 1.3, (9, 31, 2))
    hits = scene.trace(np.dstack([flat, np.full((9, 31), 3)]) + place, (0, 0, -7))
    far = abs(flat).max(axis=2)
    np.testing.assert_array_equal(hits.shape, np.select([far < 0.5, far < 1], [1, 0], -1))
    np.testing.assert_allclose(hits.distance, np.choose(hits.shape + 1, [np.inf, 3, 2]), atol=1e-4)
    assert np.isnan(hits.position[far > 1]).all() and (hits.triangle[far > 1] == -1).all()
    low = hits.shape == 0
    weights = np.column_stack([1 - hits.uv[low].sum(axis=1), hits.uv[low]])
    points = np.einsum("ij,ijk->ik", weights, SQUARE[np.array(HALVES)[hits.triangle[low]]])
    np.testing.assert_allclose(points, hits.position[low] - place, atol=1e-4)


def test_reach_and_rays_that_cannot_hit():
    scene = api.Scene([square()])
    assert scene.trace((0, 0, 2), DOWN, reach=[1.9, 2.1]).shape.tolist() == [-1, 0]
    assert scene.trace((0, 0, 2), [(0, 0, 0), (np.nan, 0, -1)]).shape.tolist() == [-1, -1]
    assert scene.trace((0, 0, 2), DOWN).distance == 2
    assert scene.trace(np.empty((0, 3)), DOWN).position.shape == (0, 3)
    assert api.Scene([]).trace((0, 0, 2), DOWN).shape == -1


def test_a_shape_without_triangles_keeps_its_number():
    scene = api.Scene([api.Triangles(np.empty((0, 3)), np.empty((0, 3))), square()])
    assert scene.trace((0, 0, 2), DOWN).shape == 1


def test_heights_are_bilinear_with_north_first_and_holes():
    y, x = np.mgrid[6:-7:-3, -4:5:2]
    heights = np.ma.masked_array(x * y + 2 * y, (x == 4) & (y == 6)).astype(np.int16)
    scene = api.Scene([api.Heights(heights, (2, 3))])
    east, north = np.random.default_rng(0).uniform((-4, -6), (4, 6), (200, 2)).T
    hits = scene.trace(np.column_stack([east, north, np.full(200, 50)]), DOWN)
    expected = np.where((east > 2) & (north > 3), np.nan, east * north + 2 * north)
    np.testing.assert_allclose(hits.position[:, 2], expected, atol=1e-3)
    assert np.isnan(expected).any() and (hits.triangle == -1).all()


def test_a_picture_has_its_top_row_first_and_leaves_the_hits_alone():
    scene = api.Scene([square(place=(0, 1, 0), color=(1, 0.5, 0))])
    before = scene.trace((0, 1, 2), DOWN).distance
    view = {"size": (8, 6), "field_of_view": 0.1, "sun": (0, 1, 3**0.5), "samples": 1}
    picture = scene.render((0, 0, 1000), (0, 0, 0), sun_strength=np.pi, sky=0, **view)
    # The coating takes a few percent of the diffuse light, and adds a grey highlight.
    lit = picture[:3, :, :3] - picture[:3, :, 2:3]
    np.testing.assert_allclose(lit, np.broadcast_to([0.866, 0.433, 0], lit.shape), rtol=0.05)
    assert not picture[3:, :, :3].any()
    assert scene.trace((0, 1, 2), DOWN).distance == before == 2


@pytest.mark.parametrize("size", [(40, 20), (20, 40)])
def test_the_default_view_shows_everything(size):
    picture = api.Scene([square(50, (1e6, 0, 0), color=(1, 0, 0))]).render(size=size, samples=1)
    red = picture[..., 0] > picture[..., 2]
    assert red.mean() > 0.08 and red[1:-1, 1:-1].sum() == red.sum()


def test_a_png_holds_straight_srgb(tmp_path):
    api.save_png(tmp_path / "a.png", [[(0.5, 0, 9, 1)], [(0.25, 0.001, 0, 0.5)]])
    data = (tmp_path / "a.png").read_bytes()
    rows = np.frombuffer(zlib.decompress(data[data.index(b"IDAT") + 4 :]), np.uint8).reshape(2, 5)
    assert rows[:, 1:].cumsum(0, np.uint8).tolist() == [[188, 0, 255, 255], [188, 7, 0, 128]]


def test_the_cpu_takes_over_from_a_full_gpu(gpu):
    gpu.reset(free_bytes=1 << 20)
    scene = api.Scene([square()])
    assert scene.trace((0, 0, 2), DOWN).distance == 2 and "CUDA" in scene.device
    with pytest.warns(RuntimeWarning, match="ran out of memory"):
        picture = scene.render(samples=1)
    np.testing.assert_array_equal(picture, api.Scene([square()], device="cpu").render(samples=1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: api.Triangles(SQUARE.T, HALVES), r"`vertices` must have the shape \(n, 3\)"),
        (lambda: api.Triangles(SQUARE, np.add(HALVES, 1)), "numbered 0 to 3"),
        (lambda: api.Triangles(SQUARE, [(0, 1, 1 << 32)]), "numbered 0 to 3"),
        (lambda: api.Triangles(SQUARE, [(0, 1, 2.5)]), "whole numbers"),
        (lambda: api.Triangles(SQUARE, [(0, 1, 2), (0, 1)]), "rows of one length"),
        (lambda: api.Triangles(SQUARE * np.nan, HALVES), "holds NaN"),
        (lambda: api.Triangles(SQUARE, HALVES, (1, 0, 0)), "must be a Material"),
        (lambda: api.Heights([[1, 2]]), "two rows"),
        (lambda: api.Heights([[1, 2], [3, -3.4e38]]), "NaN for holes"),
        (lambda: api.Heights(np.eye(2), 0), "`spacing`"),
        (lambda: api.Material((255, 0, 0)), "`color` must be one or 3 numbers from 0 to 1"),
        (lambda: api.Scene([SQUARE]), "Triangles, Heights and Implicit"),
        (lambda: api.Scene([], device="TPU"), "one of AUTO, CUDA, CPU"),
        (lambda: api.Scene([]).trace(np.ones((2, 3)), np.ones((3, 3))), "must broadcast"),
        (lambda: api.Scene([]).render((0, 0, 0), (0, 0, 0)), "must differ"),
        (lambda: api.Scene([]).render(size=(0, 5)), "`size`"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    with pytest.raises(api.GridrayError, match=message):
        call()


def test_the_manuals_example_prints_what_it_says_without_blender(tmp_path):
    (code,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.DOTALL
    )
    command = [sys.executable, "-c", f"import sys; sys.modules['bpy'] = None\n{code}"]
    plain = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    done = subprocess.run(command, cwd=tmp_path, env=plain, capture_output=True, text=True)
    assert not done.returncode, done.stderr
    assert done.stdout.splitlines() == re.findall(r"print.*  # (.*)", code)
    assert (tmp_path / "hill.png").stat().st_size > 10_000
