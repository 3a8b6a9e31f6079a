"""The build's stages and the distance fields, against their definitions."""

import itertools

import numpy as np
import pytest

import truth
from gridray.layout import constant
from gridray.scene.shapes import sphere
from gridray.tracer.grids.distances import add_empty_boxes
from gridray.tracer.grids.resolution import cell_edges, shapes
from truth import place, soup


def grid_of(device, groups, **settings):
    accel = truth.build(device, groups, **settings)
    (grids,) = accel.grids
    return accel, grids


@pytest.mark.parametrize("count", [0, 1, 1000, 200_000])
def test_scan(device, count):
    counts = np.random.default_rng(0).integers(0, 9, count + 1, dtype=np.int32)
    buffer = device.copy_of(counts)
    assert device.exclusive_scan(buffer) == counts[:-1].sum()
    np.testing.assert_array_equal(device.download(buffer), [0, *counts[:-1].cumsum()])


def test_scan_reports_a_sum_that_overflows(device):
    assert device.exclusive_scan(device.copy_of(np.full(5, 2**30, np.int32))) == 2**32


@pytest.mark.parametrize(("count", "key_count"), [(0, 3), (1, 1), (200_000, 500), (300, 20_000)])
def test_grouping_is_a_stable_sort_that_drops_negative_keys(device, count, key_count):
    keys = np.random.default_rng(0).integers(-1, key_count, count, dtype=np.int32)
    values = device.upload(np.arange(count, dtype=np.uint64))
    starts, grouped = map(
        device.download, device.group_by_key(device.upload(keys), values, key_count)
    )
    order = np.argsort(keys, kind="stable")[(keys < 0).sum() :]
    np.testing.assert_array_equal(grouped[: len(order)], order)
    np.testing.assert_array_equal(starts, np.searchsorted(keys[order], np.arange(key_count + 1)))


def test_resolution_follows_ivsons_rule():
    size, cells = (
        np.array([[10.0, 20, 40], [100, 100, 0.01], [1000, 0.1, 0.1]]),
        np.array([8000, 10_000, 500]),
    )
    assert shapes(size, cell_edges(size, cells)).tolist() == [
        [10, 20, 40],
        [100, 100, 1],
        [500, 1, 1],
    ]


def test_density_is_cells_per_triangle(cpu):
    _, grid = grid_of(cpu, truth.random_soup(np.random.default_rng(0), 4000), grid_density=5)
    assert grid.cell_count == pytest.approx(20_000, rel=0.1)


def test_the_tuner_chooses_a_density_that_leaves_rays_little_work(cpu):
    rng = np.random.default_rng(0)
    corners = rng.uniform(-1, 1, (20_000, 1, 3)) + rng.normal(size=(20_000, 3, 3)) * 0.01
    groups, rays = [place(soup(corners))], truth.scattered_rays(rng)

    def work(density):
        hits = truth.trace(cpu, groups, *rays, traversal="DDA", grid_density=density)
        return hits.steps.mean(), hits.tests.mean()

    (steps, tests), (fine_steps, _), (_, coarse_tests) = map(work, (0, 8, 0.02))
    assert steps < 0.7 * fine_steps
    assert tests < 0.7 * coarse_tests


@pytest.mark.parametrize("make", [truth.random_soup, truth.needles])
def test_every_point_of_a_triangle_is_listed_in_its_cell(device, make):
    rng = np.random.default_rng(0)
    groups = make(rng)
    _, grid = grid_of(device, groups, grid_density=8)
    (level,) = grid.levels
    root, starts = level.grids[0], device.download(level.starts)
    primitives = device.download(level.entries)["primitive"][: starts[-1]]
    listed = set(
        zip(
            np.repeat(range(len(starts) - 1), np.diff(starts)).tolist(),
            primitives.tolist(),
            strict=True,
        )
    )

    corners = truth.corners_of(groups[0].mesh)
    points = np.einsum("pc,tcx->tpx", rng.dirichlet([0.3] * 3, 40), corners)
    cells = ((points - root["low"][:3]) * root["scale"][:3]).astype(int) @ np.cumprod(
        [1, *root["shape"][:2]]
    )
    assert {(cell, t) for t, row in enumerate(cells.tolist()) for cell in row} <= listed


def test_a_long_thin_triangle_costs_its_length(cpu):
    _, grid = grid_of(cpu, truth.needles(np.random.default_rng(0)), grid_density=200)
    across = grid.levels[0].grids["shape"].max()
    assert across > 40
    assert cpu.download(grid.levels[0].starts)[-1] < 600 * across * 4


def test_detail_in_a_large_mesh_costs_about_as_much_as_on_its_own(device):
    ball = truth.corners_of(sphere(5))
    ground = np.array([[(-3000, -3000, -40), (3000, -3000, -2), (0, 3000, -9)]])
    origins, directions = truth.scattered_rays(np.random.default_rng(0))
    alone, inside = (
        truth.trace(device, [place(soup(corners))], origins, directions, traversal="DDA")
        for corners in (ball, np.concatenate([ball, ground]))
    )
    assert inside.tests.mean() < 4 * alone.tests.mean()


def test_coincident_triangles_are_not_refined_without_end(cpu):
    _, grid = grid_of(cpu, [place(soup(np.tile(np.eye(3), (20_000, 1, 1))))])
    assert grid.nbytes < 20_000 * 1000


@pytest.fixture(scope="module")
def sparse():
    rng = np.random.default_rng(3)
    corners = rng.uniform(-1, 1, (25, 1, 3)) * (2.5, 1, 0.8) + rng.normal(size=(25, 3, 3)) * 0.05
    return [place(soup(corners))]


def field_of(device, groups, traversal, dtype):
    """Which cells are full, and the field, both indexed [..., z, y, x]."""
    _accel, grid = grid_of(device, groups, traversal=traversal, grid_density=60)
    (level,) = grid.levels
    shape = level.grids["shape"][0, 2::-1]
    full = np.diff(device.download(level.starts)).reshape(shape) > 0
    return full, device.download(level.distances).view(dtype).reshape(-1, *shape).astype(int)


def toward_plus(array, octant):
    return np.flip(array, [2 - axis for axis in range(3) if octant >> axis & 1])


def test_proximity_clouds_are_city_block_distances(device, sparse):
    full, (field,) = field_of(device, sparse, "PC", np.uint8)
    cells = np.argwhere(np.ones_like(full))
    np.testing.assert_array_equal(
        field.ravel(), abs(cells[:, None] - np.argwhere(full)).sum(axis=2).min(axis=1)
    )


def test_acd_cubes_are_the_largest_that_are_empty(device, sparse):
    full, field = field_of(device, sparse, "ACD", np.uint8)
    cells = np.argwhere(np.ones_like(full))
    for octant in range(8):
        offsets = np.argwhere(toward_plus(full, octant)) - cells[:, None]
        expected = offsets.max(axis=2).min(
            axis=1, where=(offsets >= 0).all(axis=2), initial=constant("LONGEST_LEAP")
        )
        np.testing.assert_array_equal(toward_plus(field[octant], octant).ravel(), expected)


def test_eacd_boxes_are_empty_and_contain_the_acd_cubes(device, sparse):
    full, boxes = field_of(device, sparse, "EACD", np.uint16)
    _, cubes = field_of(device, sparse, "ACD", np.uint8)
    np.testing.assert_array_equal(boxes >> 15, np.broadcast_to(full, boxes.shape))
    edges = np.stack([boxes >> shift & 31 for shift in (0, 5, 10)]) + 1
    assert (edges.min(axis=0) >= cubes).all()
    assert (edges.prod(axis=0) > cubes**3)[:, ~full].mean() > 0.5
    for octant in range(8):
        ahead = toward_plus(full, octant)
        sizes = [toward_plus(edge[octant], octant) for edge in edges]
        for z, y, x in np.argwhere(~ahead):
            dx, dy, dz = (size[z, y, x] for size in sizes)
            assert not ahead[z : z + dz, y : y + dy, x : x + dx].any()


def test_each_traversal_takes_fewer_steps_than_the_last(cpu, sparse):
    rays = truth.scattered_rays(np.random.default_rng(0))
    steps = [
        truth.trace(cpu, sparse, *rays, traversal=traversal, grid_density=1000).steps.sum()
        for traversal in ("DDA", "PC", "ACD", "EACD")
    ]
    assert all(more > fewer for more, fewer in itertools.pairwise(steps))


def test_empty_boxes_are_empty_and_mostly_large(cpu, sparse):
    _accel, grids = grid_of(cpu, sparse, grid_density=300)
    (level,) = grids.levels
    add_empty_boxes(cpu, level, 0)
    shape = level.grids["shape"][0, 2::-1]
    full = np.diff(cpu.download(level.starts)).reshape(shape) > 0
    words = cpu.download(level.hulls).reshape(shape)
    np.testing.assert_array_equal(words >= 0, full)
    sizes = []
    for at in np.argwhere(~full):
        before, after = (words[*at] >> np.array([10, 5, 0]) + shift & 31 for shift in (0, 16))
        assert (at - before >= 0).all()
        assert (at + after < shape).all()
        box = full[*map(slice, at - before, at + after + 1)]
        assert not box.any()
        sizes.append(box.size)
    assert np.median(sizes) > 100
