"""Blobs and blends are culled by their reach, and that changes no hit."""

from dataclasses import replace

import numpy as np
import pytest

import truth
from graph_truth import evaluate
from gridray.device import CpuDevice
from gridray.formats.hyperfun import translate
from gridray.scene import Implicit, Instances, Scene, Settings
from gridray.scene.algebra import given
from gridray.scene.compiled.program import program_of
from gridray.scene.models.assembly import Part, assembly
from gridray.scene.models.model import Model
from gridray.scene.shading.material import emissive
from gridray.scene.shading.paint import at_point, with_parameters
from gridray.solids.distances import as_distances
from gridray.tracer import Renderer
from gridray.tracer.procedurals.implicit import Models
from gridray.tracer.procedurals.implicit.cells import subdivide
from test_render import looking_down

SHAPES = ("SPHERE", "BOX", "CYLINDER", "CONE", "TORUS", "CAPSULE")


def blobs(function, count=40):
    rng = np.random.default_rng(0)
    u, v, w = (", ".join(map(str, rng.uniform(-6, 6, count).round(2))) for _ in range(3))
    sizes = ", ".join(["2.5"] * count)
    text = f"""my_model(x[3], a[1]) {{ array u[{count}], v[{count}], w[{count}], d[{count}];
        u = [{u}]; v = [{v}]; w = [{w}]; d = [{sizes}]; my_model = {function}; }}"""
    return Implicit(translate(text).model)


def parts(count=40, change=lambda listed: None):
    rng, listed = np.random.default_rng(1), []
    for number, matrix in enumerate(truth.random_matrices(rng, count)):
        matrix = np.array(matrix, float)
        matrix[:3, :3] = np.linalg.qr(matrix[:3, :3])[0] * rng.uniform(0.7, 2, 3)
        matrix[:3, 3] = rng.uniform(-5, 5, 3)
        operation = "DIFFERENCE" if number % 4 == 3 else "UNION"
        listed.append(Part(SHAPES[number % 6], matrix, operation, rng.choice([0, 0.3, 1])))
    listed.append(Part("SPHERE", np.diag([6.5, 6.5, 6.5, 1]), "INTERSECTION", 0.5))
    change(listed)
    model, parameters, box = assembly(listed)
    return Implicit(model, parameters, *map(tuple, box))


MODELS = {
    "soft": lambda: blobs("hfSoft(x, u, v, w, d, 0.3)"),
    "blobby": lambda: blobs("hfBlobby(x, u, v, w, d, d, 0.3)"),
    "cut out of a ball": lambda: blobs(
        "(49 - x[1]^2 - x[2]^2 - x[3]^2) \\ hfMetaball(x, u, v, w, d, d, 0.3)"
    ),
    "parts": parts,
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.statistical
def test_hits_agree_with_fine_steps(cpu, name):
    shape, rng = MODELS[name](), np.random.default_rng(2)
    origins = rng.normal(size=(150, 3))
    origins *= 9.9 / np.linalg.norm(origins, axis=1, keepdims=True)
    directions = rng.uniform(-4, 4, origins.shape) - origins
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    found = truth.trace(cpu, [truth.place(shape)], origins, directions).distance
    along = np.arange(0, 20, 0.01)
    points = origins[:, None] + directions[:, None] * along[:, None]
    solid = evaluate([shape.model.value], points, shape.parameters)[0] >= 0
    crossed = solid != solid[:, :1]
    expected = np.where(crossed.any(axis=1), along[crossed.argmax(axis=1)], np.inf)
    assert np.isfinite(expected).mean() > 0.2
    np.testing.assert_allclose(found, expected, atol=0.011)


@pytest.mark.parametrize("name", MODELS)
def test_a_cell_keeps_few_terms(cpu, name):
    shape, models = MODELS[name](), Models(cpu)
    models.prepare([shape])
    formula, _, _kept = models._formula(shape)
    whole = program_of(shape.model.value).tokens
    cells = subdivide(cpu, formula, whole, np.array([shape.low, shape.high]), 3)
    keys, tokens = map(cpu.download, (cells.keys, cells.tokens))
    starts, ends = keys[(keys >= 0) & (keys & 1 == 0)] >> 1, np.flatnonzero(tokens == -3)
    assert len(whole) > 80 and np.mean(ends[np.searchsorted(ends, starts)] - starts) < 0.3 * len(
        whole
    )


def test_cells_that_a_moving_part_does_not_reach_are_kept_and_give_the_same_hits(
    device, monkeypatch
):
    def moved(shift, blend):
        def change(listed):
            listed[4] = replace(listed[4], matrix=listed[4].matrix + np.outer(shift, (0, 0, 0, 1)))
            listed[8] = replace(listed[8], blend=blend)

        return [Instances.placed(parts(10, change), emissive(1))]

    def depths(renderer, instances):
        scene = Scene(looking_down(12, 48, 20), instances)
        return renderer.render(scene, Settings.raw(passes=frozenset(["Depth"]))).passes["Depth"]

    kept, launch = [], device.launch

    def noting(kernel, count, /, **arguments):
        launch(kernel, count, **arguments)
        if kernel == "find_kept_cells":
            listed = device.download(arguments["keys"]) >= 0
            kept.append(device.download(arguments["is_kept"])[listed].mean())

    monkeypatch.setattr(device, "launch", noting)
    renderer = Renderer(device)
    before = depths(renderer, moved((0, 0, 0, 0), 0.3))
    for step in [((0.4, 0, 0, 0), 0.3), ((0.4, 0, 0, 0), 1.5), ((0, -1, 0, 0), 1.5)]:
        found = depths(renderer, moved(*step))
        assert (found != before).any()
        np.testing.assert_array_equal(found, before := depths(Renderer(CpuDevice()), moved(*step)))
    assert len(kept) == 3 and all(0.3 < share < 1 for share in kept)


def test_terms_that_share_much_stay_one_part():
    twist = "i = 0; while i < 20 loop t = hfTwistZ(x, -5, 5, 0, 0.1); i = i + 1; endloop;"
    terms = " + ".join(f"max(1 - abs(x[1] - {n}) - x[2]^2, 0)" for n in range(12))
    value = translate(f"my_model(x[3], a[1]) {{ {twist} my_model = {terms} - 0.5; }}").model.value
    assert len(program_of(value).parts) == 1


def test_scaled_values_are_distances_for_balls_of_any_steepness():
    text = "my_model(x[3], a[1]) { array c[3]; c = [4, 0, 0]; my_model = hfEllipsoid(x, c, 2, 2, 2) * 50 | hfSphere(x, c, 1); }"  # noqa: E501
    model, parameters = as_distances(Model(translate(text).model.value), (), (-10,) * 3, (10,) * 3)
    x = np.array([-9, -4, 0, 2, 2.5])
    (values,) = evaluate([model.value], np.column_stack([x, 0 * x, 0 * x]), parameters)
    np.testing.assert_allclose(values, x - 2, rtol=0.2, atol=1e-9)


def test_colours_that_read_the_parameters_follow_them_and_compile_once(monkeypatch):
    def scene(x, is_live):
        moved = np.eye(4)
        moved[0, 3] = x
        red, blue = Part("BOX", np.eye(4), colour=(1, 0, 0)), Part("SPHERE", moved, blend=0.5)
        model, parameters, _ = assembly([red, replace(blue, colour=(0, 0, 1))])
        colour = with_parameters(model.attributes, None if is_live else parameters)
        look = emissive(at_point(colour, given("LOCAL"))).with_parameters(parameters)
        return Scene(looking_down(3, 32, 5), [Instances.placed(Implicit(model, parameters), look)])

    renderer, settings = Renderer(CpuDevice()), Settings.raw()
    expected = Renderer(CpuDevice()).render(scene(1.4, False), settings).pixels
    before = renderer.render(scene(-1.4, True), settings).pixels
    monkeypatch.delattr("gridray.tracer.shading.state.Materials")
    assert abs(before - expected).max() > 0.9
    np.testing.assert_allclose(
        renderer.render(scene(1.4, True), settings).pixels, expected, atol=1e-4
    )
