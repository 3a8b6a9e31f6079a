import numpy as np
import pytest
from hyperfun_support import POINTS, X, Y, Z, assert_close, model, value

from graph_truth import OPERATIONS, evaluate
from gridray.formats.hyperfun import EXAMPLES, read_text, translate
from gridray.scene.expression import in_order


def union(f, g):
    return f + g + np.sqrt(f**2 + g**2)


def meet(f, g):
    return f + g - np.sqrt(f**2 + g**2)


def safely(function, where):
    with np.errstate(all="ignore"):
        return np.where(where, function(), 0)


FORMULAS = {
    "1 + 2*u - v/4/2 - w": 1 + 2 * X - Y / 8 - Z,
    "2. + .5 + 25e-3 - 1.15E1 * +u": 2.525 - 11.5 * X,
    "u - -v * -w": X - Y * Z,
    "-u^2": -(X**2),
    "2^u^2": 2 ** (X**2),
    "u^7 + v^-2 + w^0": X**7 + Y**-2.0 + 1,
    "u^0.5": np.sqrt(np.maximum(X, 0)),
    "u^2.5 + v^0.1": np.maximum(X, 0) ** 2.5 + np.maximum(Y, 0) ** 0.1,
    "u^v": safely(lambda: X**Y, X > 0),
    "u^floor(v)": X ** np.floor(Y),
    "u | v": union(X, Y),
    "u & v": meet(X, Y),
    "u @ v": meet(X, Y),
    "u \\ ~v": meet(X, Y),
    "u | v & w \\ 1": meet(meet(union(X, Y), Z), -1),
    "u + 1 | v - w": union(X + 1, Y - Z),
    "~u + v | w": union(-(X + Y), Z),
    "u < v": X < Y,
    "(floor(u) <= 1) + 2*(floor(v) >= 1)": (X < 2) + 2 * (Y >= 1),
    "floor(u) = 1 or floor(v) /= 0 and not w > 0": (np.floor(X) == 1) | (Y // 1 != 0) & (Z <= 0),
    "floor(u) and 3": np.floor(X) != 0,
    "not floor(u)": np.floor(X) == 0,
    "-1 <= u < v": (X >= -1) & (X < Y),
    "0.1 + 0.2 = 0.3": 1,
    "(u - u) / (v - v) + sqrt(-1 - u^2) + log(-abs(w))": np.log(1e-37),
    "floor(logd(1000))": 3,
    "sqrt(u)": np.sqrt(np.maximum(X, 0)),
    "log(abs(u)) + 3*logd(abs(v))": np.log(abs(X)) + 3 * np.log10(abs(Y)),
    "asin(u/3) + 3*acos(v/3)": np.arcsin(X / 3) + 3 * np.arccos(Y / 3),
    "atan(u) + 3*atan2(v, w)": np.arctan(X) + 3 * np.arctan2(Y, Z),
    "tanh(1000*u)": np.tanh(1000 * X),
    "int(u) + 3*frac(v)": np.trunc(X) + 3 * np.modf(Y)[0],
    "mod(u, v)": np.fmod(X, Y),
    "min(u, v) - max(v, w)": np.minimum(X, Y) - np.maximum(Y, Z),
    **{
        f"{name}(u)": getattr(np, name)(X)
        for name in ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "abs", "sign", "ceil")
    },
}


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formula_has_its_value_for_unknown_and_for_known_numbers(formula):
    expected = np.broadcast_to(FORMULAS[formula], X.shape).astype(float)
    assert_close(value(f"u = x[1]; v = x[2]; w = x[3]; my_model = {formula};"), expected)
    for (u, v, w), one in zip(POINTS[:4], expected, strict=False):
        assert_close(value(f"u = {u}; v = {v}; w = {w}; my_model = {formula};"), one)


@pytest.mark.parametrize(
    ("formula", "is_ambiguous"),
    [
        *((each, True) for each in ("-u^2", "~u^2", "u^2^3", "u | u + 1", "~u - 1", "0 < u < 1")),
        *((each, False) for each in ("-(u^2)", "1 - u^2", "-u^3", "u + 1 | u", "u & (u - 1)")),
        *((each, False) for each in ("(u^2)^3", "u | -u * 2", "~u * 2", "u^-2")),
    ],
)
def test_a_warning_names_the_line_that_the_original_reads_differently(formula, is_ambiguous):
    warnings = translate(model(f"u = x[1];\nmy_model = {formula};")).warnings
    assert [each[:8] for each in warnings] == ["Line 3: "] * is_ambiguous


def test_objects_get_copies_and_give_back_attributes():
    made = translate("""
        Ball(X[3], A[2], S[2]) { moved = HFSHIFT3D(x, a[1], 0, 0); s[2] = s[1] + 1; BALL = x[1] }
        my_model(x[3], a[1], s[3]) {
          array b[2]; b = [2, 0]; s = [5, 6, 7];
          my_model = ball(x, b, s) * ball(x, b) + x[1];
        }
        last(x[3], a[1]) { last = 0; }""").model
    found, *attributes = evaluate([made.value, *made.attributes], POINTS)
    assert_close(found, (X - 2) ** 2 + X)
    assert_close(np.transpose(attributes), [5, 6, 7])


def test_the_last_object_is_the_model_if_none_is_my_model():
    assert translate("one(x[3], a[1]) { one = 1; } two(x[2]) { two = 2; }").model.value == 2


def test_attributes_that_are_only_declared_give_no_colour():
    assert translate(model("my_model = x[1];")).model.attributes == ()
    assert translate(model("s[2] = 0; my_model = x[1];")).model.attributes == (0, 0, 0)


def test_a_point_that_gets_no_value_is_outside():
    assert_close(value("if x[1] > 0 then my_model = 2; endif;"), np.where(X > 0, 2, -1))


def test_an_if_that_picks_the_lesser_has_no_jump():
    made = translate(model("m = x[1]; if x[2] <= m then m = x[2]; endif; my_model = m;")).model
    assert made.value.op == "MIN"
    assert_close(evaluate([made.value], POINTS)[0], np.minimum(X, Y))


@pytest.mark.parametrize(
    "loop",
    [
        "while n < 9 and r < 20 loop r = r * 2; n = n + 1; endloop;",
        "while not (r >= 20 or n >= 9) loop r = r * 2; n = n + 1; endloop;",
        "i = 0; while i < 9 loop r = r*2; n = n+1; i = i+1; if r >= 20 then i = 99; endif; endloop;",
        "go = 1; while go loop r = r*2; n = n+1; if n = 9 or r >= 20 then go = 0; endif; endloop;",
    ],
)
def test_a_loop_leaves_early_where_the_point_says_so(loop):
    rounds = np.minimum(np.ceil(np.log2(20 / X**2)), 9)
    assert_close(value(f"r = x[1]^2; n = 0; {loop} my_model = r + n;"), X**2 * 2**rounds + rounds)


def test_an_index_may_depend_on_the_point():
    start = "array p[3]; p = [10, 20, 30];"
    index = np.clip(np.round(X), 1, 3)
    assert_close(value(f"{start} my_model = p[x[1]];"), 10 * index)
    assert_close(value(f"{start} p[x[1]] = 5; my_model = p[2];"), np.where(index == 2, 5, 20))
    assert "Line 2" in translate(model(f"{start} my_model = p[x[1]];")).warnings[0]
    assert not translate(model(f"{start} my_model = p[2 + sin(x[1])];")).warnings


def test_and_guards_an_index():
    body = (
        "array p[2]; p = [1, 1]; i = 1; while i <= 2 and p[i] loop i = i+1; endloop; my_model = i"
    )
    assert_close(value(body), 3)


def test_parameters_stay_symbolic():
    text = model("""r = 0; i = 0;
        while i < 3 and r < a[1] loop r = r + x[1]^2; i = i + 1; endloop;
        if a[3] > 0 then r = r + x[4]; endif; my_model = r;""")
    first, second = translate(text, (1, 2, 3, 4)), translate(text, (0, 5))
    assert first.model.value is second.model.value
    assert (first.used, first.baked, first.parameter_count) == ({0, 1, 3}, {}, 3)
    found = evaluate([first.model.value], POINTS, (7, 4, 0, 1))[0]
    assert_close(found, X**2 * np.minimum(np.ceil(4 / X**2), 3) + 7)


def test_only_a_count_or_an_index_is_baked():
    text = model("""array p[2]; p = [5, 7]; f = 0; i = 0;
        while i < 2 * a[1] loop f = f + x[1] * a[3]; i = i + 1; endloop;
        my_model = f + p[a[2]];""")
    made = translate(text, (9, 1.5, 2, 9))
    assert (made.used, made.baked) == ({1, 2, 3}, {1: 1.5, 2: 2})
    assert "SELECT" not in {node.op for node in in_order([made.model.value])}
    assert_close(evaluate([made.model.value], POINTS, (0, 1.5, 2, 4))[0], 12 * X + 7)


def test_a_parameter_guards_an_index():
    text = model("my_model = 5; if a[1] > 0 then my_model = x[a[1]]; endif;")
    assert (translate(text).model.value, translate(text).baked) == (5, {1: 0})
    assert_close(evaluate([translate(text, (0, 2)).model.value], POINTS, (0, 2))[0], Y)


def test_long_chains_need_no_recursion():
    assert_close(value("my_model = " + " + ".join(["x[1]"] * 5000)), 5000 * X)
    body = "f = 0; i = 0; while i < a[1] loop f = f + x[1]; i = i + 1; endloop; my_model = f;"
    assert_close(value(body, (0, 3000)), 3000 * X)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_a_clean_solid_within_ten_units(name):
    made = translate(read_text(EXAMPLES[name]))
    assert not made.warnings and not made.baked
    graph = in_order([made.model.value, *made.model.attributes])
    assert {node.op for node in graph} <= {*OPERATIONS, "COORDINATE", "PARAMETER"}
    grid = np.stack(np.meshgrid(*[np.linspace(-10, 10, 25)] * 3), -1)
    for time in (0, 1, 2):
        values, *colour = evaluate([made.model.value, *made.model.attributes], grid, [time])
        assert (values >= 0).sum() > 100
        assert abs(grid[values >= 0]).max() < 10
        assert all(0 <= each.min() <= each.max() <= 1 for each in colour)
