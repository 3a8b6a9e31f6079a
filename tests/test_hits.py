"""Hits against brute force, and against each other across devices and traversals."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import truth
from gridray.device import CpuDevice
from gridray.device.cpu import instruction_sets
from gridray.scene import Curves, Mesh, Points
from gridray.scene.shapes import sheet, sphere
from gridray.tracer.accel import merged
from gridray.tracer.accel.query import RayQuery
from gridray.tracer.integrators.physical import Physical
from truth import assert_same_hits, place, trace

TRAVERSALS = ["DDA", "PC", "ACD", "EACD"]


def scene_and_rays(cpu, make, seed=0):
    rng = np.random.default_rng(seed)
    groups = make(rng)
    return groups, *truth.all_rays(rng, truth.build(cpu, groups))


@pytest.fixture(params=["merged", "apart"])
def _merged_or_apart(request, monkeypatch):
    """Test scenes are so small that all their meshes would share a grid."""
    if request.param == "apart":
        monkeypatch.setattr(merged, "MOST_OF_A_MESH", 0)
        monkeypatch.setattr(merged, "MOST_OF_ALL_COPIES", 0)


pytestmark = pytest.mark.usefixtures("_merged_or_apart")


@pytest.mark.parametrize("make", truth.SCENES)
def test_hits_agree_with_brute_force(device, cpu, make):
    case = scene_and_rays(cpu, make)
    hits = trace(device, *case)
    assert 0.1 < (hits.instance >= 0).mean() < 1
    truth.assert_agrees_with_brute_force(*case, hits, precision=1e-4)
    assert_same_hits(hits, trace(cpu, *case))


def test_the_brute_force_check_notices_wrong_hits(cpu):
    case = scene_and_rays(cpu, truth.random_soup)
    for spoil in ({"instance": -1, "distance": np.inf}, {"distance": 1e-3}, {"triangle": 7}):
        hits = trace(cpu, *case)
        ray = np.flatnonzero(hits.instance >= 0)[0]
        for field, value in spoil.items():
            getattr(hits, field)[ray] = value
        with pytest.raises(AssertionError):
            truth.assert_agrees_with_brute_force(*case, hits, precision=1e-4)


@pytest.mark.parametrize("make", truth.SCENES)
@pytest.mark.parametrize("instruction_set", instruction_sets())
def test_each_instruction_set_finds_the_same_hits(cpu, instruction_set, make):
    case = scene_and_rays(cpu, make, seed=1)
    assert_same_hits(
        trace(CpuDevice(1, instruction_set), *case), trace(cpu, *case, traversal="DDA")
    )


@given(st.sampled_from(truth.SCENES), st.integers(0, 2**32), st.sampled_from([0, 0.02, 1, 12]))
def test_all_traversals_find_the_same_hits(cpu, make, seed, density):
    case = scene_and_rays(cpu, make, seed)
    expected = trace(cpu, *case)
    for traversal in ("AUTO", *TRAVERSALS):
        assert_same_hits(trace(cpu, *case, traversal=traversal, grid_density=density), expected)


@pytest.mark.parametrize("traversal", TRAVERSALS)
@pytest.mark.parametrize("make", [truth.teapot_in_stadium, truth.many_instances])
def test_a_named_traversal_takes_the_same_steps_on_every_device(device, cpu, make, traversal):
    """The CPU would count fewer if it took any ray through a packet."""
    case = scene_and_rays(cpu, make)
    settings = {"traversal": traversal, "grid_density": 2}
    ours, single = trace(device, *case, **settings), trace(CpuDevice(1), *case, **settings)
    assert_same_hits(ours, single)
    assert ours.steps.sum() == pytest.approx(single.steps.sum(), rel=0.05)


@pytest.mark.parametrize("make", [truth.random_soup, truth.teapot_in_stadium, truth.steps])
def test_auto_finds_the_same_hits_in_fewer_steps_once_it_leaps(device, cpu, make):
    rng = np.random.default_rng(0)
    groups = make(rng)
    accels = [truth.Accel(device), truth.Accel(device)]
    for accel, rays in zip(accels, (1, 1e10), strict=True):
        accel.update(
            groups, np.zeros(3), truth.Settings.raw(grid_density=150), rays, mix=Physical.ray_mix
        )
    rays = truth.all_rays(rng, accel)
    query, steps = RayQuery(device, *rays), []
    for accel in accels:
        query.rewind()
        query.trace(accel)
        assert_same_hits(query.hits(), trace(cpu, groups, *rays, traversal="DDA"))
        steps.append(query.hits().steps[:512].mean())
    assert steps[1] < 0.8 * steps[0]


@pytest.mark.parametrize("make", truth.SCENES)
def test_a_ray_is_blocked_exactly_if_it_hits_within_its_reach(device, cpu, make):
    groups, origins, directions = scene_and_rays(cpu, make, seed=2)
    reach = np.random.default_rng(0).uniform(0, 4, len(origins)).astype("f")
    query = RayQuery(device, origins, directions, reach)
    query.trace(truth.build(device, groups), any_hit=True)
    np.testing.assert_array_equal(
        query.blocked(), trace(cpu, groups, origins, directions).distance < reach
    )


@pytest.mark.parametrize("offset", [0, 300])
def test_no_ray_leaks_through_edges_or_vertices_of_a_closed_mesh(device, offset):
    rng = np.random.default_rng(0)
    ball = sphere(4)
    mesh = Mesh((ball.positions + offset).astype("f"), ball.faces)
    corners = truth.corners_of(mesh)
    share = rng.random((len(corners), 1))
    targets = np.concatenate([corners[:, 0], corners[:, 0] * share + corners[:, 1] * (1 - share)])
    for origin in (np.zeros(3), rng.uniform(-0.5, 0.5, 3)):
        hits = trace(device, [place(mesh)], origin + offset, targets - origin - offset)
        np.testing.assert_allclose(hits.distance, 1, rtol=1e-3)


def test_no_ray_leaks_through_a_fine_sheet_from_far_away(device):
    x, y = np.meshgrid(*[np.arange(-63, 64) / 64] * 2)
    origins = np.stack([x, y, np.full_like(x, 1e5)], axis=-1)
    hits = trace(device, [place(sheet(np.zeros((129, 129)), 1))], origins, (0, 0, -1))
    np.testing.assert_allclose(hits.distance, 1e5, rtol=1e-6)


def test_bad_triangles_are_never_hit_and_spoil_no_others(device):
    rng = np.random.default_rng(0)
    good = truth.corners_of(truth.random_soup(rng, 300)[0].mesh)
    bad = rng.uniform(-1, 1, (50, 3, 3))
    bad[:10, 0], bad[10:20, 1, 2], bad[20:30, 2] = np.nan, np.inf, 1e30
    bad[30:40, 1], bad[40:] = bad[30:40, 0], bad[40:, :1]
    rays = truth.scattered_rays(rng)
    hits = trace(device, [place(truth.soup(np.concatenate([good, bad])))], *rays)
    clean = trace(device, [place(truth.soup(good))], *rays)
    np.testing.assert_array_equal(hits.triangle, clean.triangle)


def test_a_flattened_object_is_hit_and_a_vanished_one_is_not(device):
    origins = [(0.3, 0.2, 5), (3.3, 0.2, 5), (6, 0, 5), (9, 0, 5), (12, 0, 5)]
    scales = [(1, 1, 0), (1, 1, 1), (0, 0, 0), (1, 0, 0), (1, np.nan, 1)]
    matrices = np.array([np.diag([*scale, 1.0]) for scale in scales])
    matrices[:, 0, 3] = (0, 3, 6, 9, 12)
    hits = trace(device, [place(sphere(3), matrices)], origins, (0, 0, -1))
    assert hits.instance.tolist() == [0, 1, -1, -1, -1]
    assert hits.distance[0] == pytest.approx(5, abs=1e-4)


def test_rays_that_are_not_numbers_miss(device):
    origins = [(np.nan, 0, 5), (0, 0, 5), (0, 0, 5), (0, 0, 5)]
    directions = [(0, 0, -1), (0, 0, 0), (0, np.inf, -1), (0, 0, -1)]
    assert trace(device, [place(sphere(2))], origins, directions).instance.tolist() == [
        -1,
        -1,
        -1,
        0,
    ]


def cloud(rng, curve_starts=None):
    points = rng.uniform(-1, 1, (900, 3))
    if curve_starts is not None:
        points = (points[::9, None] + rng.normal(0, 0.1, (100, 9, 3)).cumsum(axis=1)).reshape(-1, 3)
    balls = points.astype("f"), rng.uniform(0.01, 0.06, 900).astype("f")
    return Points(*balls) if curve_starts is None else Curves(*balls, curve_starts)


def test_points_are_exact_spheres(device, cpu):
    groups, origins, directions = scene_and_rays(cpu, lambda rng: [place(cloud(rng))])
    offsets = groups[0].mesh.positions - origins[:, None]
    nearest = (offsets * directions[:, None]).sum(axis=2)
    inside = groups[0].mesh.radii ** 2 - (offsets**2).sum(axis=2) + nearest**2
    entries = nearest - np.sqrt(inside.clip(0))
    expected = entries.min(axis=1, where=(inside > 0) & (entries > 0), initial=np.inf)
    assert np.isfinite(expected).mean() > 0.3
    np.testing.assert_allclose(
        trace(device, groups, origins, directions).distance, expected, atol=1e-4
    )


def test_points_hair_and_triangles_together_give_the_same_hits_every_way(device, cpu):
    def make(rng):
        hair = cloud(rng, np.arange(0, 901, 9, dtype=np.int32))
        return [
            place(hair),
            place(cloud(rng), truth.random_matrices(rng, 9)),
            *truth.random_soup(rng, 300),
        ]

    case = scene_and_rays(cpu, make)
    hits = trace(device, *case)
    assert {0, 1, 10} <= set(hits.instance)
    assert_same_hits(hits, trace(cpu, *case, traversal="EACD"))


def test_hair_at_the_edge_of_its_bounds_is_hit(device):
    hair = Curves(np.float32([[-1, 0, 0], [1, 0, 0]]), np.full(2, 0.1, "f"), np.int32([0, 2]))
    origins = np.float32([[x, -5, 0] for x in np.linspace(-0.9, 0.9, 70)])
    hits = trace(device, [place(hair)], origins, np.tile(np.float32([0, 1, 0]), (70, 1)))
    np.testing.assert_allclose(hits.distance, 4.9, rtol=1e-5)
