"""Implicit surfaces against closed forms and a dense search."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
from test_evaluators import ARITIES

import graph_truth
from gridray.device import CpuDevice
from gridray.device.cpu import instruction_sets
from gridray.errors import GridrayError
from gridray.formats.hyperfun import EXAMPLES, read_text, translate
from gridray.scene import Camera, Implicit, Instances, Scene, Settings
from gridray.scene import algebra as al
from gridray.scene.expression import apply
from gridray.scene.models.free_form import Quadric, free_form
from gridray.scene.models.height_map import HeightMap
from gridray.scene.models.model import POINT, Model, metamorphosis, parameter
from gridray.scene.models.shape_texture import shape_texture
from gridray.scene.shading.material import emissive
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sphere
from gridray.tracer import Renderer
from gridray.tracer.procedurals.implicit.quadrics import as_quadrics
from test_render import FLOOR, MATTE, at, render
from test_terrain import sun_from
from truth import assert_same_hits, place, trace, unit

X, Y, Z = POINT
ARRAYS = "array c[3], v[3]; c = [0, 0, 0]; v = [-4, -4, 1];"


def solid(formula, **settings):
    text = f"my_model(x[3], a[1]) {{ {ARRAYS} my_model = {formula}; }}"
    return Implicit(translate(text).model, **settings)


def rays(count=300, seed=0, spread=5):
    rng = np.random.default_rng(seed)
    directions = unit(rng.normal(size=(count, 3)))
    directions[:6] = np.vstack([np.eye(3), -np.eye(3)])
    origins = rng.uniform(-spread, spread, (count, 3)) - directions * rng.choice(
        [0, 8, 40], (count, 1)
    )
    return origins.astype("f"), directions.astype("f")


def normals_of(hits):
    """As `kernels/trace/rays.h` folds them."""
    uv = hits.folded_normal.astype(float)
    z = 1 - abs(uv).sum(axis=1, keepdims=True)
    return unit(
        np.hstack([np.where(z < 0, (1 - abs(uv[:, ::-1])) * np.where(uv < 0, -1, 1), uv), z])
    )


def dense_search(shape, origins, directions, samples=2500):
    def inside(t):
        points = origins[:, None] + directions[:, None] * t[..., None]
        value = graph_truth.evaluate([shape.model.value], points, shape.parameters)[0]
        return (value >= 0) & (points >= shape.low).all(-1) & (points <= shape.high).all(-1)

    middle = -(origins * directions).sum(axis=1, keepdims=True).astype(float)
    ts = np.maximum(middle + np.linspace(-17.4, 17.4, samples), 0)
    sides = inside(ts)
    changes = sides != sides[:, :1]
    first = changes.argmax(axis=1)[:, None]
    near, far = np.take_along_axis(ts, first - 1, 1), np.take_along_axis(ts, first, 1)
    for _ in range(24):
        half = (near + far) / 2
        passed = inside(half) != sides[:, :1]
        near, far = np.where(passed, near, half), np.where(passed, half, far)
    return np.where(changes.any(axis=1), far[:, 0], np.inf), inside


def assert_agrees_with_dense_search(device, shape, count=100):
    origins, directions = rays(count)
    hits = trace(device, [place(shape)], origins, directions)
    dense, inside = dense_search(shape, origins, directions)
    assert np.isfinite(dense).mean() > 0.15
    assert (hits.distance <= dense + 2e-4).all()
    # What the dense search stepped over must be there too.
    found = np.isfinite(hits.distance)
    sides = inside(np.where(found, hits.distance, 0)[:, None] + np.array([-2e-4, 2e-4]))
    assert (sides[:, 0] != sides[:, 1])[found].all()

    points = origins[found] + directions[found] * hits.distance[found, None].astype(float)
    off_caps = abs(points).max(axis=1) < 9.999
    ahead, behind = (
        graph_truth.evaluate(
            [shape.model.value], points[:, None] + np.eye(3) * h, shape.parameters
        )[0]
        for h in (1e-6, -1e-6)
    )
    assert abs(normals_of(hits)[found] - unit(behind - ahead))[off_caps].max() < 0.01
    return hits


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_agree_with_a_dense_search(cpu, name):
    shape = Implicit(translate(read_text(EXAMPLES[name])).model, (0.8,))
    hits = assert_agrees_with_dense_search(cpu, shape)
    for instruction_set in instruction_sets():
        assert_same_hits(hits, trace(CpuDevice(1, instruction_set), [place(shape)], *rays(100)))


@pytest.mark.parametrize(
    "formula",
    [
        "1 - x[1]^2 / 9 - x[2]^2 / 9 + x[3]^2 / 16",
        "x[1] * x[2] / 4 - x[3]",
        "x[1] + 2 * x[3]",
        "sin(x[1]) * cos(x[2]) + sin(x[2]) * cos(x[3]) + sin(x[3]) * cos(x[1])",
        r"(hfBlock(x, v, 8, 8, 4) \ hfSphere(x, c, 3)) | hfTorusX(x, c, 5, 1)",
        "hfBlock(x, v, 8, 8, 2) | hfBlock(x, v, 4, 12, 2)",
        "1 / (x[1]^2 + x[2]^2 + x[3]^2) - 0.05",
        "~hfSphere(x, c, 4)",
        "max(x[1], 0)^1.5 / 3 - x[3]",
        "sqrt(x[1] + 1) - x[3] - x[2] / 3",
    ],
)
def test_formulas_agree_with_a_dense_search(cpu, formula):
    assert_agrees_with_dense_search(cpu, solid(formula))


@pytest.mark.parametrize("seed", range(60))
def test_no_root_of_a_random_formula_is_missed(cpu, seed):
    rng, terms = np.random.default_rng(seed), [X * 0.3, Y * 0.3, Z * 0.3, X * Y * 0.1, 0.5]
    for op in rng.choice(list(ARITIES), 5):
        terms.append(apply(str(op), *(terms[-rng.integers(1, 6)] for _ in range(ARITIES[op]))))
    shape, (origins, directions) = (
        Implicit(Model(terms[-1] + terms[-2] - Z * 0.37)),
        rays(400, seed),
    )
    dense, inside = dense_search(shape, origins, directions, samples=300)
    # Not the slivers beside a pole, which are thinner than rounding.
    sides = inside(np.nan_to_num(dense, posinf=0)[:, None] + np.array([-1e-3, 1e-4, 1e-3]))
    is_plain = (sides[:, 0] != sides[:, 1]) & (sides[:, 1] == sides[:, 2])
    assert is_plain.sum() > 40
    assert (trace(cpu, [place(shape)], origins, directions).distance <= dense + 1e-3)[
        is_plain
    ].all()


def first_root(coefficients):
    return min(
        (t.real for t in np.roots(coefficients) if abs(t.imag) < 1e-9 and t.real > 0),
        default=np.inf,
    )


@pytest.mark.parametrize("tube", [2.0, 0.05])
@pytest.mark.parametrize("roots", ["exact", "intervals"])
def test_a_torus_agrees_with_its_quartic(cpu, tube, roots):
    ring = al.sqrt(X * X + Y * Y) - 5
    value = tube**2 - ring * ring - Z * Z + (0 if roots == "exact" else 1e-30 * al.sin(X))
    assert bool(as_quadrics(value, np.zeros(3))) == (roots == "exact")
    rng = np.random.default_rng(4)
    turn, directions = rng.uniform(0, 7, 400), unit(rng.normal(size=(400, 3))).astype("f")
    targets = (
        np.column_stack([5 * np.cos(turn), 5 * np.sin(turn), 0 * turn])
        + rng.normal(size=(400, 3)) * tube
    )
    origins = (targets - directions * rng.choice([0, 20], (400, 1))).astype("f")
    truth = []
    for o, d in zip(origins.astype(float), directions.astype(float), strict=True):
        outer = np.poly1d([d @ d, 2 * o @ d, o @ o + 25 - tube**2])
        truth.append(
            first_root(
                outer * outer - 100 * np.poly1d([d[:2] @ d[:2], 2 * o[:2] @ d[:2], o[:2] @ o[:2]])
            )
        )
    hits = trace(cpu, [place(Implicit(Model(value)))], origins, directions)
    np.testing.assert_allclose(hits.distance, truth, atol=1e-4)
    found = hits.instance >= 0
    points = origins[found] + directions[found] * np.array(truth)[found, None]
    np.testing.assert_allclose(
        normals_of(hits)[found], unit(points - 5 * unit(points * (1, 1, 0))), atol=2e-3
    )


HEIGHT = POINT.dot((0.36, 0.48, 0.8)) - 1
FOILS = {
    "magnitude": 1e-4 - abs(HEIGHT),
    "quadric": 1e-8 - HEIGHT * HEIGHT,
    "product": (1e-4 - HEIGHT) * (HEIGHT + 1e-4) + 1e-30 * al.sin(X),
    "two half spaces": apply("INTERSECTION", 1e-4 - HEIGHT, HEIGHT + 1e-4),
    "jump": al.less(abs(HEIGHT), 1e-4) - 0.5,
}


@pytest.mark.parametrize("name", FOILS)
def test_a_foil_two_ten_thousandths_thick_is_never_missed(cpu, name):
    rng, normal = np.random.default_rng(6), np.array([0.36, 0.48, 0.8])
    directions = unit(rng.normal(size=(3000, 3)))
    directions = directions[abs(directions @ normal) > 0.05].astype("f")
    targets = rng.uniform(-5, 5, directions.shape)
    origins = (targets - np.outer(targets @ normal - 1, normal) - directions * 25).astype("f")
    hits = trace(cpu, [place(Implicit(Model(FOILS[name])))], origins, directions)
    side = np.sign(origins @ normal - 1)
    heights = (origins + directions * hits.distance[:, None].astype(float)) @ normal - 1
    np.testing.assert_allclose(heights, side * 1e-4, atol=1e-5)
    if name != "jump":  # which has no gradient
        np.testing.assert_allclose(normals_of(hits), np.outer(side, normal), atol=1e-4)


def test_a_thin_shell_is_whole_by_intervals_and_torn_by_steps(cpu):
    shape = Implicit(Model(1e-4 - abs(POINT.length() - 5)))
    directions = unit(np.random.default_rng(0).normal(size=(2000, 3)))
    whole = trace(cpu, [place(shape)], directions * -20, directions)
    np.testing.assert_allclose(whole.distance, 15 - 1e-4, atol=1e-5)
    torn = trace(cpu, [place(replace(shape, roots="STEPS"))], directions * -20, directions)
    assert (torn.instance < 0).mean() > 0.9


@pytest.mark.parametrize("tilt", [0, 0.37])
def test_a_flush_cut_leaves_no_sheet(cpu, tilt):
    up = Z + tilt * X
    notch = al.minimum(al.minimum(2 - abs(X), 2 - abs(Y)), (up + 3) * (1 - up))
    shape = Implicit(Model(apply("INTERSECTION", 1 - up, -notch)))
    rng = np.random.default_rng(0)
    x, y = rng.uniform(-1, 1, (2, 4000))
    directions = unit(rng.normal(size=(4000, 3)) * (1, 1, 0.2) - (0, 0, 2))
    directions = directions * -np.sign(directions @ (tilt, 0, 1))[:, None]
    hits = trace(
        cpu, [place(shape)], np.column_stack([x, y, 1 - tilt * x]) - 15 * directions, directions
    )
    assert hits.distance.min() > 15.5


def test_steps_find_thick_parts(cpu):
    shape = solid("hfBlendUni(hfSphere(x, c, 3), hfTorusX(x, c, 5, 1.5), 5, 2, 2)")
    exact, quick = (
        trace(cpu, [place(replace(shape, roots=roots))], *rays())
        for roots in ("INTERVALS", "STEPS")
    )
    assert np.isclose(exact.distance, quick.distance, atol=1e-4).mean() > 0.99
    assert (exact.instance >= 0).mean() > 0.3


def test_a_jump_has_a_normal(cpu):
    origins = np.random.default_rng(0).uniform(-3, 3, (64, 3)) * (1, 1, 0) + (0, 0, 9)
    hits = trace(cpu, [place(Implicit(Model(al.less(HEIGHT, 0) - 0.5)))], origins, (0, 0, -1))
    assert (normals_of(hits) @ (0.36, 0.48, 0.8) > 0.99).all()


def test_bounds_cut_a_solid_off(cpu):
    shape = Implicit(Model(al.sin(X) + 2), low=(-1, -2, -3), high=(1, 2, 4))
    hits = trace(
        cpu,
        [place(shape)],
        [(0, 0, 9), (0, 0, 0), (5, 0, 0), (5, 3, 0)],
        [(0, 0, -1), (0, -1, 0), (-1, 0, 0), (-1, 0, 0)],
    )
    np.testing.assert_allclose(hits.distance, [5, 2, 4, np.inf], atol=1e-5)
    np.testing.assert_allclose(normals_of(hits)[:3], [(0, 0, 1), (0, -1, 0), (1, 0, 0)])
    with pytest.raises(GridrayError, match="minimum below its maximum"):
        trace(cpu, [place(replace(shape, high=(1, -2, 4)))], *rays())


def test_many_small_parts_agree_with_each_alone(cpu):
    centres = np.random.default_rng(1).uniform(-6, 6, (400, 3))
    balls = [0.36 - (POINT - centre).dot(POINT - centre) for centre in centres.tolist()]
    origins, directions = (each.astype(float) for each in rays())
    origins -= 30 * directions
    hits = trace(
        cpu,
        [place(Implicit(Model(reduce(lambda a, b: apply("UNION", a, b), balls))))],
        origins,
        directions,
    )
    offsets = centres - origins[:, None]
    along = np.einsum("rcx,rx->rc", offsets, unit(directions))
    inside = 0.36 - (offsets**2).sum(axis=2) + along**2
    nearest = np.where(inside > 0, along - np.sqrt(abs(inside)), np.inf).min(axis=1)
    np.testing.assert_allclose(hits.distance, nearest, atol=3e-4)


def test_a_term_that_doubles_sixty_times_compiles(cpu):
    value = 4 - POINT.dot(POINT)
    for n in range(60):
        value = al.minimum(al.maximum(value, X - 20 - n), al.maximum(value, Y - 20 - n))
    assert trace(
        cpu, [place(Implicit(Model(value)))], (0, 0, 9), (0, 0, -1)
    ).distance == pytest.approx(7)


@pytest.mark.parametrize(
    "formula",
    [
        "exp(exp(exp(x[1]))) - exp(exp(exp(x[1] + 0.000001)))",
        "sin(1 / (x[1] * x[2] * x[3]))",
        "x[1] - x[1] - 0.000000001",
        "log(-1) / 0 + sqrt(-x[1]) * 10^38 * 10^38 * tan(x[2]^99)",
        "frac(x[1] * 1000000) - 1.0000001 + x[2] - x[2]",
    ],
)
def test_wild_values_end_and_give_numbers(cpu, formula):
    scene = Scene(
        Camera.looking_at((20, -25, 15), (0, 0, 0), (16, 16)),
        [Instances.placed(solid(formula), MATTE)],
        [sun_from(1, 0, 1)],
    )
    picture = render(cpu, scene)
    assert np.isfinite(picture.pixels).all()
    assert picture.stats.tests_per_ray < 3000


def test_free_forms_and_their_morph(cpu):
    bump = np.linalg.inv(at(0, 0, 4, 3))
    first = free_form(
        Quadric(to_local=np.linalg.inv(at(0, 0, 0, 4))), [Quadric(to_local=bump, strength=3)]
    )
    second = free_form(
        Quadric("CYLINDER", np.linalg.inv(at(0, 0, 0, 3))),
        [
            Quadric(to_local=bump, strength=-4),
            Quadric("PLANE", np.linalg.inv(at(0, 0, 5)), join="INTERSECTION"),
        ],
    )
    points = np.random.default_rng(0).uniform(-5, 5, (500, 3))
    inside = 1 - ((points - (0, 0, 4)) ** 2).sum(axis=1) / 9
    one = 1 - (points**2).sum(axis=1) / 16 + 3 * inside.clip(0) ** 3
    other = (
        1
        - (points[:, :2] ** 2).sum(axis=1) / 9
        - 4 * np.minimum(inside, 5 - points[:, 2]).clip(0) ** 3
    )
    shape = Implicit(
        metamorphosis(first[0], second[0], len(first[1])), (*first[1], 0.3, *second[1])
    )
    np.testing.assert_allclose(
        graph_truth.evaluate([shape.model.value], points, shape.parameters)[0],
        0.7 * one + 0.3 * other,
    )
    assert_agrees_with_dense_search(cpu, shape)
    assert free_form(Quadric("CONE"), [Quadric(strength=9)])[0] is first[0]


RIPPLES = HeightMap(
    (
        np.outer(
            np.sin(np.linspace(0, np.pi, 65) * 3) ** 2, np.cos(np.linspace(0, 2 * np.pi, 129) * 4)
        )
        * 0.5
        + 0.5
    ).astype("f")
)


@pytest.mark.parametrize("carrier", ["PLANE", "SPHERE", "CYLINDER"])
def test_a_shape_texture_raises_its_carrier(cpu, carrier):
    v, u = (each.ravel() for each in np.mgrid[2:63:3, 1:128:5])
    rise, turn, zero = 0.8 * RIPPLES.heights[v, u], (u / 128 - 0.5) * 2 * np.pi, 0.0 * u
    ring, latitude = (
        np.column_stack([np.cos(turn), np.sin(turn), zero]),
        (v[:, None] / 64 - 0.5) * np.pi,
    )
    outward, base = {
        "PLANE": ([(0, 0, 1)], np.column_stack([u / 16 - 4, v / 8 - 4, zero])),
        "SPHERE": (radial := ring * np.cos(latitude) + np.sin(latitude) * (0, 0, 1), 4 * radial),
        "CYLINDER": (ring, 4 * ring + np.outer(v / 64 - 0.5, (0, 0, 6))),
    }[carrier]
    shape = Implicit(shape_texture(carrier, RIPPLES), (4, 6, 0.8))
    hits = trace(cpu, [place(shape)], base + np.multiply(outward, 3), np.negative(outward))
    np.testing.assert_allclose(hits.distance, 3 - rise, atol=1e-4)


def test_a_far_shape_texture_is_smoothed(cpu):
    rough = HeightMap(np.random.default_rng(0).random((257, 257)).astype("f"))
    group = Instances.placed(Implicit(shape_texture("PLANE", rough), (4, 1, 1)), MATTE)
    spreads = []
    for half in (0.2, 40):
        camera = Camera(at(0, 0, 9), (-half, half, -half, half), (64, 64), orthographic=True)
        depth = render(cpu, Scene(camera, [group]), passes=frozenset({"Depth"})).passes["Depth"]
        spreads.append(depth[depth < 20].std())
    assert spreads[0] > 0.15 and spreads[1] < 0.05


BALL = Model(parameter(0) - POINT.dot(POINT) + 1e-30 * al.sin(X))


def ball_scene(ball, look, size=(48, 32)):
    groups = [
        Instances.placed(ball, look, at(0, 0, 1.2) @ np.diag([1, -1, 0.8, 1])),
        Instances.placed(FLOOR, MATTE),
    ]
    return Scene(
        Camera.looking_at((4, -4, 3), (0, 0, 1), size), groups, [sun_from(1, 0.5, 1)], emissive(0.3)
    )


@pytest.mark.parametrize("lighting", ["WHITTED", "FAST", "PHYSICAL"])
@pytest.mark.parametrize(
    "look",
    [{}, {"metallic": 1, "roughness": 0}, {"transmission": 1, "roughness": 0}, {"alpha": 0.5}],
)
def test_a_ball_looks_like_a_fine_mesh_of_it(cpu, lighting, look):
    exact, meshed = (
        render(cpu, ball_scene(ball, principled(**look)), lighting=lighting, samples=16).pixels
        for ball in (Implicit(BALL, (1,)), sphere(6))
    )
    assert abs(exact - meshed).mean() < 1e-3


def test_every_device_gives_the_same_pixels_and_a_parameter_compiles_nothing(
    device, cpu, monkeypatch
):
    cut = Model(apply("INTERSECTION", BALL.value, 0.5 - Z + RIPPLES.at(X, Y) * 0.1))
    renderer, ring = (
        Renderer(device),
        Instances.placed(solid("hfTorusZ(x, c, 1.5, 0.2)"), MATTE, at(0, 0, 1)),
    )
    for radius in (1.0, 0.6):
        scene = ball_scene(
            Implicit(cut, (radius,)), principled(metallic=0.5, roughness=0), (24, 16)
        )
        scene = replace(scene, instances=[*scene.instances, ring])
        np.testing.assert_array_equal(
            renderer.render(scene, Settings.raw()).pixels, render(CpuDevice(), scene).pixels
        )
        monkeypatch.setattr(device, "specialise", lambda *_: pytest.fail("compiled again"))
