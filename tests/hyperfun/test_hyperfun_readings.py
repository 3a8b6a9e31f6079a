"""Where single precision, or the original interpreter, would make another model of a text."""

import numpy as np
import pytest

from gridray.formats.hyperfun import translate
from gridray.solids.solid import values_at

BALLS = "d = sqrt((x[1] - 0.8)^2 + x[2]^2 + x[3]^2) - 1; e = sqrt((x[1] + 0.8)^2 + x[2]^2 + x[3]^2) - 1;"


def text_of(body):
    return f"my_model(x[3], a[1]) {{ {body} }}"


@pytest.mark.parametrize(
    "formula",
    [
        "log(exp(-16 * d) + exp(-16 * e)) / 16",
        "-log(exp(32 * d) + 2 * exp(32 * e) + 1) / 32",
        "-(d * exp(-16 * d) + e * exp(-16 * e)) / (exp(-16 * d) + exp(-16 * e))",
        "(exp(20 * d) + exp(20 * e))^0.05 - 3",
        "exp(9 * d) / exp(8.9 * e) - 2",
    ],
)
def test_exponentials_have_the_values_of_double_precision(cpu, formula):
    points = np.vstack([(0, 0, 7), np.random.default_rng(0).uniform(-10, 10, (200, 3))])
    d, e = (np.linalg.norm(points - (x, 0, 0), axis=1) - 1 for x in (0.8, -0.8))
    expected = eval(formula.replace("^", "**"), {"d": d, "e": e, "log": np.log, "exp": np.exp})
    value = translate(text_of(f"{BALLS} my_model = {formula};")).model.value
    np.testing.assert_allclose(
        values_at(cpu, [value], (), points)[0], expected, rtol=1e-3, atol=1e-3
    )


@pytest.mark.parametrize(
    ("formula", "sign"), [("1 / x[1]^32 - 5", 1), ("5 - 1 / x[1]^32", -1), ("log(x[1]^32) + 5", -1)]
)
def test_what_underflows_keeps_its_side(cpu, formula, sign):
    value = translate(text_of(f"my_model = {formula};")).model.value
    assert (sign * values_at(cpu, [value], (), np.array([(0.01, 0, 0), (0, 0, 0)])) > 0).all()


@pytest.mark.parametrize(
    ("differs", "agrees", "words"),
    [
        (
            "x[1] > 1 or x[2] > 1 and x[3] > 1",
            "x[1] > 1 and x[2] > 1 or x[3] > 1",
            "(p or q) and r",
        ),
        ("x[1] or x[2] and x[3]", "x[1] or (x[2] and x[3])", "(p or q) and r"),
        ("not x[1] > 1", "not (x[1] > 1)", "(not u) > 1"),
        ("mod(x[1], 2)", "mod(floor(x[1]) + 1, 2)", "rounds its arguments"),
        ("mod(5, 1.5)", "mod(5, 2)", "rounds its arguments"),
        ("sign(x[1])", "sign(abs(x[1]) + 1)", "always 1"),
    ],
)
def test_another_reading_gets_a_warning_where_it_changes_the_model(differs, agrees, words):
    (warning,), none = (translate(text_of(f"my_model = {f};")).warnings for f in (differs, agrees))
    assert words in warning and not none


def test_several_objects_without_my_model_get_a_warning():
    text = "ball(x[3], a[1]) { ball = 1; } Half(x[3], a[1]) { half = x[1]; }"
    assert "the last object, Half," in translate(text).warnings[0]
    assert not translate(text.replace("Half", "my_model").replace("half", "my_model")).warnings
