"""One conformance suite for every evaluator of a model: values, slopes, and intervals of both."""

import re
from functools import cache

import numpy as np
import pytest

import graph_truth
from gridray.device import CpuDevice
from gridray.device.cpu import instruction_sets
from gridray.scene import Implicit
from gridray.scene import algebra as al
from gridray.scene.compiled.program import program_of
from gridray.scene.expression import apply
from gridray.scene.models.height_map import HeightMap
from gridray.scene.models.model import POINT, Model, parameter
from gridray.tracer.procedurals.implicit import Models
from gridray.tracer.procedurals.implicit.source import tapes_source

X, Y, Z = POINT
MAP = HeightMap(np.random.default_rng(0).random((13, 22)).astype("f"))
PARAMETERS = (0.7, -1.3)


def bilinear(u, v):
    (rows, columns), h = np.subtract(MAP.heights.shape, 1), MAP.heights.astype(float)
    u, v = np.clip(u, 0, 1) * columns, np.clip(v, 0, 1) * rows
    x, y = np.minimum(u.astype(int), columns - 1), np.minimum(v.astype(int), rows - 1)
    s, t = u - x, v - y
    return (h[y, x] * (1 - s) + h[y, x + 1] * s) * (1 - t) + (
        h[y + 1, x] * (1 - s) + h[y + 1, x + 1] * s
    ) * t


ARITIES = dict.fromkeys(graph_truth.OPERATIONS, 2) | {"SELECT": 3, "PERLIN": 3}
del ARITIES["BLEND"]
ARITIES |= dict.fromkeys(["ABS", "FLOOR", "SQRT", "SIN", "ACOS", "EXP2", "LOG2"], 1)
# The shift keeps a set operation at the top from becoming a minimum or a maximum.
CASES = {
    op: apply(op, *(al.maximum(X, 0) if op == "SELECT" else X, Y, Z)[:n]) + 1e-9
    for op, n in ARITIES.items()
} | {
    "constants": (2 - X) * parameter(0)
    + al.divide(Y - 1, parameter(1))
    + al.divide(al.sin(parameter(0)), Z),
    "squares": (X - 0.5) * (X - 0.5) + Y * Y,
    "a coordinate": Z,
    "a blend": apply("BLEND", X, Y * Z, parameter(0)) + 1e-9,
    "blended terms": -apply("BLEND", -apply("BLEND", X, Y * Z, 0.4), al.sin(Z), parameter(0)),
    "blobs": sum(al.maximum(1 - abs(3 * X - 2 * n + 8) - Y * Y, 0) for n in range(9)) - 0.5,
    "no coordinate": parameter(1) + 2,
    "a root of squares": al.divide(X, POINT.length()),
    "height": MAP.at(X * 0.3 + 0.5, Y * 0.3 + 0.5),
    "parts": al.minimum(-al.maximum(X, Y * Z), al.maximum(al.sin(Y), -al.minimum(Z, X))),
}
SHAPES = {name: Implicit(Model(value), PARAMETERS) for name, value in CASES.items()}


@cache
def models_on(device):
    return Models(device)


def probe(device, name, origins, directions=None):
    models = models_on(device)
    models.prepare([])
    models.prepare(list(SHAPES.values()))
    return models.probe(SHAPES[name], origins, directions)


def segments(count=640):
    rng = np.random.default_rng(1)
    origins = rng.uniform(-2, 2, (count, 3)) * rng.choice([0, 0.01, 1, 1, 1, 1, 8], (count, 3))
    lengths = 10 ** rng.uniform(-4, 0.7, (count, 1)) * rng.choice([0, 1, 1, 1], (count, 3))
    return origins.astype("f") + 0, (rng.normal(size=(count, 3)) * lengths).astype("f")


def truth(name, points):
    if name == "height":
        return bilinear(points[..., 0] * 0.3 + 0.5, points[..., 1] * 0.3 + 0.5)
    return graph_truth.evaluate([CASES[name]], points, PARAMETERS)[0]


@pytest.mark.parametrize("name", CASES)
def test_values_and_slopes(device, cpu, name):
    origins, directions = segments()
    found = probe(device, name, origins, directions)
    np.testing.assert_allclose(
        found["value"], truth(name, origins.astype(float)), rtol=1e-5, atol=5e-6
    )
    np.testing.assert_array_equal(found["jet"][:, 0], found["value"])
    generic = origins.all(axis=1)  # not on a crease
    ahead, behind = (
        truth(name, origins + directions.astype(float) * step) for step in (1e-7, -1e-7)
    )
    np.testing.assert_allclose(
        found["jet"][generic, 1], ((ahead - behind) / 2e-7)[generic], rtol=2e-3, atol=1e-4
    )
    for field, values in probe(cpu, name, origins, directions).items():
        np.testing.assert_array_equal(found[field], values, err_msg=field)


@pytest.mark.parametrize("instruction_set", instruction_sets())
def test_each_instruction_set_gives_the_same(cpu, instruction_set):
    other = CpuDevice(1, instruction_set)
    for name in CASES:
        np.testing.assert_equal(probe(other, name, *segments()), probe(cpu, name, *segments()))


def test_a_hash_is_rounded_as_it_is_written(cpu):
    value = al.floor(X * 100)
    for _ in range(3):
        value = (value * 34 + 1) * value
        value = value - 289 * al.floor(al.divide(value, 289))
    shape, models, points = Implicit(Model(value)), Models(cpu), segments()[0].clip(-2, 2)
    models.prepare([shape])
    truth = graph_truth.evaluate([value], points, dtype=np.float32)[0]
    np.testing.assert_array_equal(models.probe(shape, points)["value"], truth)


def assert_encloses(models, shape, origins, directions):
    found, rng = models.probe(shape, origins, directions), np.random.default_rng(2)
    (box_low, box_high), (low, high, least, most) = found["box"].T, found["bounds"].T
    for share in np.linspace(0, 1, 17, dtype="f"):
        anywhere = rng.choice(np.float32([0, share, 1]), origins.shape)
        value = models.probe(shape, origins + directions * anywhere)["value"]
        assert ((box_low <= value) & (value <= box_high)).all()
        for axis, (flattest, steepest) in enumerate(found["slopes"].transpose(1, 2, 0)):
            slope = models.probe(shape, origins + directions * anywhere, np.eye(3)[axis])["jet"][
                :, 1
            ]
            slack = 1e-5 * (abs(flattest) + abs(steepest)) + 1e-12
            assert ((flattest - slack <= slope) & (slope <= steepest + slack)).all()
        value, slope = models.probe(shape, origins + directions * share, directions)["jet"].T
        assert ((low <= value) & (value <= high)).all()
        # Slopes are rounded apart from the values, and only ever decide a sign.
        terms = (abs(found["slopes"]).max(axis=2) * abs(directions)).sum(axis=1)  # which may cancel
        slack = 1e-5 * (abs(least) + abs(most)) + 3e-7 * terms * (terms < 1e9) + 1e-12
        bounded = np.maximum(-least, most) < 1e9
        assert ((least - slack <= slope) & (slope <= most + slack))[bounded].all()
        # The mean value theorem: no jump goes unannounced.
        rise, slack = (
            value - found["value"],
            slack + 2e-5 * (1 + abs(low) + abs(high) + abs(origins).max(axis=1) * 4),
        )
        assert ((least * share - slack <= rise) & (rise <= most * share + slack))[bounded].all()
    return (box_high - box_low < 1).mean()


@pytest.mark.parametrize("name", CASES)
def test_intervals_enclose_the_sampled_values(cpu, name):
    probe(cpu, name, np.zeros(3))
    assert assert_encloses(models_on(cpu), SHAPES[name], *segments(2048)) > 0.4  # and say something


@pytest.mark.parametrize("seed", range(40))
def test_intervals_enclose_the_values_of_random_expressions(cpu, seed):
    rng, terms = np.random.default_rng(seed), [X, Y, Z, X * Y, 0.5, -2.0]
    for op in rng.choice(list(ARITIES), 12):
        terms.append(apply(str(op), *(terms[-rng.integers(1, 7)] for _ in range(ARITIES[op]))))
    shape, models = Implicit(Model(terms[-1] + terms[-2] * X)), Models(cpu)
    models.prepare([shape])
    origins, directions = segments()
    found = models.probe(shape, origins, directions)
    for share in np.linspace(0, 1, 9, dtype="f"):
        value = models.probe(shape, origins + directions * share)["value"]
        assert ((found["box"][:, 0] <= value) & (value <= found["box"][:, 1])).all()


def test_generated_source_holds_no_number_of_the_model_and_shares_tapes():
    def source(radius):
        balls = [radius + n - (POINT - (n + 1, 1, 1)).length() for n in range(30)]
        total = balls[0]
        for ball in balls[1:]:
            total = apply("UNION", total, ball)
        program = program_of(total)
        assert len(program.parts) == 30
        return tapes_source(program.tapes.keys())

    assert source(1.5) == source(2.25)
    assert source(1.5).count("TAPE(") == 1
    assert set(re.findall(r"[a-z]\w*", source(1.5))) <= {
        "define",
        "return",
        *(f"v{n}" for n in range(30)),
    }
