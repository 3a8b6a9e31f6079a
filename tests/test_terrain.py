"""Height fields against brute force over their bilinear patches, and their levels of detail."""

from dataclasses import replace

import numpy as np
import pytest

from gridray.device import CpuDevice, CudaDevice
from gridray.device.cpu import instruction_sets
from gridray.errors import GridrayError
from gridray.scene import Camera, HeightField, Instances, Light, Scene, Settings
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sphere
from gridray.tracer import Renderer
from gridray.tracer.accel.query import RayQuery
from gridray.tracer.accel.structure import Accel
from test_render import MATTE, at, render
from truth import assert_same_hits, place, random_matrices, trace, unit


def hills(rows, columns, seed=0, roughness=1.0):
    rng = np.random.default_rng(seed)
    y, x = np.mgrid[:rows, :columns] / max(rows, columns)
    waves = sum(
        np.sin(k * (x * rng.normal() + y * rng.normal()) + rng.uniform(0, 7)) / k
        for k in 4 * 1.5 ** np.arange(9)
    )
    return (waves * max(rows, columns) / 6 + rng.normal(size=x.shape) * roughness).astype("f")


def brute_force(terrain, origins, directions):
    """Each ray's distance to the nearest of all patches."""
    h = terrain.heights[::-1].astype(float) * terrain.exaggeration
    base, east, north = h[:-1, :-1], h[:-1, 1:] - h[:-1, :-1], h[1:, :-1] - h[:-1, :-1]
    twist = h[1:, 1:] - h[1:, :-1] - east
    y, x = np.indices(base.shape)
    found = []
    for o, d in zip(origins.astype(float), directions.astype(float), strict=True):
        (u, v), (du, dv) = (o[:2] + terrain.half_size) / terrain.spacing, d[:2] / terrain.spacing
        u, v = u - x, v - y
        a, c = -twist * du * dv, o[2] - (base + east * u + north * v + twist * u * v)
        b = d[2] - east * du - north * dv - twist * (u * dv + v * du)
        with np.errstate(all="ignore"):
            q = -0.5 * (b + np.copysign(np.sqrt(b * b - 4 * a * c), b))
            t = np.stack([q / a, c / q])
            inside = (
                (t > 0)
                & (abs(u + t * du - 0.5) <= 0.5 + 1e-9)
                & (abs(v + t * dv - 0.5) <= 0.5 + 1e-9)
            )
        if not du:  # a ray along the rim of a hole belongs to the cell east of it
            inside &= u < 1
        found.append(t[inside].min(initial=np.inf))
    return np.array(found)


def rays_at(terrain, rng, count=120):
    """From all round, grazing, vertical, and along the lines between cells."""
    half = np.array([*terrain.half_size, 0])
    low, high = (
        np.nanmin(terrain.heights) * terrain.exaggeration,
        np.nanmax(terrain.heights) * terrain.exaggeration,
    )
    targets = rng.uniform(-half + (0, 0, low), half + np.array([0, 0, high]), (4, count, 3))
    directions = unit(rng.normal(size=(4, count, 3)))
    directions[1, :, 2] *= 0.01
    directions[2] = [(0, 0, -1), (0, 0, 1)] * (count // 2)
    directions[3, :, 0] = 0
    targets[3, :, 0] = (
        rng.integers(1, terrain.heights.shape[1], count) * terrain.spacing[0] - half[0]
    )
    targets[3, :, 0] = np.minimum(targets[3, :, 0], half[0] * 0.999)
    away = rng.choice([0, 0.3, 3], (4, count, 1)) * (half.max() + high - low)
    return (targets - directions * away).reshape(-1, 3).astype("f"), directions.reshape(
        -1, 3
    ).astype("f")


def holed():
    heights = hills(70, 140, 2)
    heights[20:40, 30:90] = heights[np.random.default_rng(0).random(heights.shape) < 0.02] = np.nan
    return HeightField(heights, (2.0, 3.0))


TERRAINS = {
    "hills": lambda: HeightField(hills(150, 131), (30.0, 20.0), exaggeration=25.0),
    "one tile exactly": lambda: HeightField(hills(129, 129, 1, roughness=4)),
    "holes": holed,
    "one cell": lambda: HeightField(np.array([[0, 1], [1, -0.5]], "f")),
    "strip": lambda: HeightField(hills(3, 700, 3) + 4000, (0.5, 64.0)),
}


def disagreements(terrain, origins, directions, distances):
    truth = brute_force(terrain, origins, directions)
    size = max(*terrain.half_size, np.nanmax(abs(terrain.heights)) * terrain.exaggeration)
    with np.errstate(invalid="ignore"):
        return np.flatnonzero(~((distances == truth) | (abs(distances - truth) < 1e-4 * size)))


@pytest.mark.parametrize("name", TERRAINS)
def test_hits_agree_with_brute_force(device, cpu, name):
    terrain = TERRAINS[name]()
    rays = rays_at(terrain, np.random.default_rng(5))
    hits = trace(device, [place(terrain)], *rays)
    assert 0.2 < (hits.instance >= 0).mean() < 1
    assert not disagreements(terrain, *rays, hits.distance).size
    assert_same_hits(hits, trace(cpu, [place(terrain)], *rays, traversal="DDA"))
    query = RayQuery(device, *rays)
    accel = Accel(device)
    accel.update([place(terrain)], np.zeros(3), Settings.raw())
    query.trace(accel, any_hit=True)
    np.testing.assert_array_equal(query.blocked(), hits.instance >= 0)


def test_the_brute_force_check_notices_wrong_heights(cpu):
    terrain = TERRAINS["holes"]()
    rays = rays_at(terrain, np.random.default_rng(5), 20)
    wrong = trace(cpu, [place(replace(terrain, heights=terrain.heights + 0.1))], *rays)
    assert disagreements(terrain, *rays, wrong.distance).size


def test_the_bounds_save_steps(cpu):
    terrain = HeightField(hills(1025, 1025, roughness=0.1))
    rays = rays_at(terrain, np.random.default_rng(1))
    bounded, marched = (
        trace(cpu, [place(terrain)], *rays, traversal=way) for way in ("AUTO", "DDA")
    )
    assert_same_hits(bounded, marched)
    assert bounded.steps.sum() * 5 < marched.steps.sum()


@pytest.mark.parametrize("instruction_set", instruction_sets())
def test_instances_among_meshes(cpu, instruction_set):
    rng = np.random.default_rng(2)
    terrain, ball = HeightField(hills(20, 30), (0.1, 0.1), 0.1), sphere(2)
    matrices = random_matrices(rng, 40)
    balls = place(ball, random_matrices(rng, 10))
    origins, directions = (
        rng.uniform(-1, 1, (200, 3)).astype("f"),
        unit(rng.normal(size=(200, 3))).astype("f"),
    )
    hits = trace(
        CpuDevice(1, instruction_set), [place(terrain, matrices), balls], origins, directions
    )
    nearest = trace(cpu, [balls], origins, directions).distance
    for inverse in np.linalg.inv(np.float32(matrices).astype(float)):
        own = brute_force(
            terrain, origins @ inverse[:3, :3].T + inverse[:3, 3], directions @ inverse[:3, :3].T
        )
        nearest = np.minimum(nearest, own)
    assert (hits.instance >= 40).any() and (hits.instance < 40).mean() > 0.3
    np.testing.assert_allclose(hits.distance, nearest, atol=2e-4)


def flight(size=(96, 64), side=1100):
    return Camera.looking_at((-0.4 * side, -0.45 * side, 0.12 * side), (0, 0, -0.1 * side), size)


def test_levels_of_detail_leave_no_cracks(device):
    """The ground is as high on one side of a tile's edge as on the other."""
    terrain = HeightField(hills(1100, 900, roughness=3))
    accel = Accel(device)
    accel.update([place(terrain)], np.zeros(3), Settings.raw(), camera=flight())
    rng = np.random.default_rng(3)
    # Pairs of points on both sides of the lines along which tiles meet.
    lines = rng.integers(1, 7, 4000) * 128.0
    cells = np.column_stack([lines, rng.uniform(1, 898, 4000)])
    cells[::2] = cells[::2, ::-1]
    across = np.where(np.arange(4000)[:, None] % 2, (1e-3, 0), (0, 1e-3))

    def ground(points):
        query = RayQuery(
            device, np.column_stack([points - terrain.half_size, [500] * len(points)]), (0, 0, -1)
        )
        query.trace(accel)
        return 500 - query.hits().distance

    one, other = ground(cells - across), ground(cells + across)
    assert abs(one - other).max() < 0.05
    exact = (
        500
        - trace(
            device,
            [place(terrain)],
            np.column_stack([cells - terrain.half_size, [500] * 4000]),
            (0, 0, -1),
        ).distance
    )
    assert abs(one - exact).max() > 3  # so there are coarse levels


def test_levels_of_detail_blend_during_a_flight(cpu):
    """As the camera comes down, the ground goes from coarse to fine in many small moves."""
    terrain, accel = HeightField(hills(257, 257, roughness=3)), Accel(cpu)
    points = np.column_stack([np.random.default_rng(0).uniform(-127, 127, (500, 2)), [500] * 500])
    grounds = []
    for distance in np.geomspace(290, 150, 60):
        camera = Camera.looking_at((0, 0, distance + terrain.heights.max()), (0, 0, 0), (96, 96))
        accel.update([place(terrain)], np.zeros(3), Settings.raw(), camera=camera)
        query = RayQuery(cpu, points, (0, 0, -1))
        query.trace(accel)
        grounds.append(query.hits().distance)
    np.testing.assert_array_equal(
        grounds[-1], trace(cpu, [place(terrain)], points, (0, 0, -1)).distance
    )
    whole = abs(grounds[-1] - grounds[0]).max()
    assert whole > 3 and abs(np.diff(grounds, axis=0)).max() < whole / 7


def test_water_raises_what_lies_below_it_and_leaves_holes(cpu):
    heights, accel = np.array([[0, 0, 9, 9, np.nan]] * 2, "f"), Accel(cpu)
    for level, expected in (None, [0, 9, -np.inf]), (4, [4, 9, -np.inf]), (2, [2, 9, -np.inf]):
        accel.update([place(HeightField(heights, water_level=level))], np.zeros(3), Settings.raw())
        query = RayQuery(cpu, np.array([(x, 0, 20) for x in (-1.5, 0.5, 1.5)]), (0, 0, -1))
        query.trace(accel)
        np.testing.assert_allclose(20 - query.hits().distance, expected, atol=1e-4)


def sun_from(x, y, z):
    return Light("SUN", Camera.looking_at((x, y, z), (0, 0, 0), (1, 1)).matrix, (np.pi,) * 3)


@pytest.mark.parametrize("shift", [0, 30_000])
def test_a_slope_has_no_false_shadows_at_any_level(cpu, shift):
    y, x = np.mgrid[:1025, :1025]
    terrain = HeightField((0.11 * x - 0.05 * y + shift).astype("f"))
    camera = flight()
    camera.matrix[2, 3] += shift
    picture = render(
        cpu,
        Scene(camera, [Instances.placed(terrain, MATTE)], [sun_from(1, 0, 0.2)]),
        transparent_film=True,
    ).pixels
    lit = unit(np.array([-0.11, -0.05, 1])) @ unit(np.array([1, 0, 0.2]))
    assert picture[..., 3].mean() > 0.4
    np.testing.assert_allclose(picture[..., 0][picture[..., 3] > 0], lit, atol=0.003)


@pytest.mark.parametrize("height", [0.02, 0.12, 2])
def test_a_beam_starts_no_ray_past_its_hit(cpu, height):
    heights = hills(1100, 1100)
    heights[::97, ::89] += 60  # needles, which a start that is not conservative would skip
    camera = Camera.looking_at((-500, -450, 1100 * height), (0, 0, 0), (320, 200))
    scene, depth = Scene(camera, [place(HeightField(heights))]), frozenset({"Depth"})
    beamed, marched = (render(cpu, scene, passes=depth, traversal=way) for way in ("AUTO", "DDA"))
    np.testing.assert_array_equal(beamed.passes["Depth"], marched.passes["Depth"])


def test_a_low_sun_casts_the_shadow_of_a_hut_on_a_large_cell(cpu):
    dome = HeightField((-6.0 * (np.mgrid[-4:5, -4:5] ** 2).sum(axis=0)).astype("f"), (90.0, 90.0))
    hut = Instances.placed(sphere(2), MATTE, at(30, 45, -5, 2.4))
    camera = Camera(at(40, 45, 50), (-1, 1, -1, 1), (1, 1), orthographic=True)
    lit, shaded = (
        render(
            cpu, Scene(camera, [Instances.placed(dome, MATTE), *more], [sun_from(-1, 0, 0.1)])
        ).pixels[0, 0, 0]
        for more in ([], [hut])
    )
    assert lit > 0.02 and shaded == 0


def landscape(**settings):
    terrain = HeightField(hills(1100, 1100, roughness=0), **settings)
    ball = Instances.placed(sphere(3), principled(metallic=1, roughness=0), at(-150, -150, 70, 50))
    return Scene(
        flight((160, 100)), [Instances.placed(terrain, MATTE), ball], [sun_from(1, -0.3, 0.45)]
    )


def test_coarse_levels_look_like_the_finest(cpu):
    coarse, finest = (render(cpu, landscape(detail=detail), samples=4).pixels for detail in (1, 0))
    assert 0 < abs(coarse - finest).mean() < 0.005
    assert (finest[..., 0] == 0).mean() > 0.05 and finest[..., 0].max() > 0.5


@pytest.mark.parametrize("lighting", ["WHITTED", "FAST", "PHYSICAL"])
def test_every_device_gives_the_same_pixels(device, cpu, lighting):
    scene = replace(landscape(), camera=flight((40, 24)))
    np.testing.assert_array_equal(
        *(render(each, scene, lighting=lighting).pixels for each in (device, cpu))
    )


def test_a_picture_does_not_depend_on_the_views_before_it(cpu):
    scene, renderer = landscape(memory=9 << 20), Renderer(cpu)
    for turn in np.linspace(0, 5, 7):
        view = replace(
            scene,
            camera=Camera.looking_at(
                (400 * np.cos(turn), 400 * np.sin(turn), 90), (0, 0, 0), (200, 120)
            ),
        )
        np.testing.assert_array_equal(
            renderer.render(view, Settings.raw()).pixels, render(cpu, view).pixels
        )


def test_data_larger_than_its_budget_or_the_gpu_is_coarser_with_a_warning(cpu, gpu):
    finest = render(cpu, landscape(detail=0)).pixels
    gpu.reset(free_bytes=8 << 20)
    small = CudaDevice()
    small.most_paths = 1024
    for device, scene in ((cpu, landscape(detail=0, memory=4 << 20)), (small, landscape(detail=0))):
        frame = Renderer(device).begin(scene, Settings.raw())
        list(frame.rounds())
        assert "does not fit in its memory" in frame.warnings[0]
        assert 0 < abs(frame.picture().pixels - finest).mean() < 0.01


def test_unusable_heights(cpu):
    down = (np.array([[0.25, 0.25, 9], [-0.75, -0.75, 9]]), (0, 0, -1))
    heights = np.zeros((3, 3), "f")
    heights[0, 2] = np.inf
    np.testing.assert_array_equal(
        trace(cpu, [place(HeightField(heights))], *down).distance, [np.inf, 9]
    )
    assert (trace(cpu, [place(HeightField(heights * np.nan))], *down).instance == -1).all()
    with pytest.raises(GridrayError, match="2 to 65,536 rows"):
        trace(cpu, [place(HeightField(heights[:1]))], *down)
