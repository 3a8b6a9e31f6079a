"""Meshes of models, against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridray import api
from gridray.cli import main
from gridray.device import CpuDevice
from gridray.formats.hyperfun import EXAMPLES, translate
from gridray.scene import Implicit
from gridray.solids import fitted, mesh_of
from gridray.solids.clusters import simplified
from gridray.solids.contour import contour
from gridray.solids.solid import Lattice


def text_of(formula, more=""):
    return (
        f"my_model(x[3], a[2], s[3]) {{ array c[3]; c = [0, 0, 0]; {more} my_model = {formula}; }}"
    )


def assert_is_manifold(triangles):
    """Each side is there once each way, and each vertex has one fan."""
    following = {
        (a, b): c for t in triangles.tolist() for a, b, c in (t, t[1:] + t[:1], t[2:] + t[:2])
    }
    assert len(following) == triangles.size
    assert all((b, a) in following for a, b in following)
    fans, starts = np.bincount(triangles.ravel()), dict(following.keys())
    for vertex, start in starts.items():
        count, at = 1, following[vertex, start]
        while at != start:
            count, at = count + 1, following[vertex, at]
        assert count == fans[vertex] >= 3


def volume_of(mesh):
    return np.linalg.det(mesh.vertices[mesh.triangles]).sum() / 6


TURN = "t = hfRotate3DX(x, 0.5) + hfRotate3DY(x, 0.7);"
BOX = "min(min({} - abs(x[1]), {} - abs(x[2])), {} - abs(x[3]))"
SOLIDS = {  # the formula, what comes before it, the volume and the genus
    "ball": ("hfSphere(x, c, 3)", "", 36 * math.pi, 0),
    "torus": ("hfTorusZ(x, c, 6, 1)", "", 12 * math.pi**2, 1),
    "turned box": (BOX.format(1, 2, 3), TURN, 48, 0),
    "plate": (BOX.format(8, 8, 0.05), "", 25.6, 0),
    "turned plate": (BOX.format(7, 5, 0.05), TURN, 14, 0),
    "ball on a wire": (
        "hfSphere(x, c, 2) | (hfCylinderZ(x, c, 0.05) & (x[3] + 9) & -x[3])", "",
        math.pi * (32 / 3 + 7 * 0.05**2), 0,
    ),
    "cut by its bounds": ("-x[3]", "", 4000, 0),
}  # fmt: skip


@pytest.mark.parametrize("name", SOLIDS)
def test_a_mesh_is_closed_and_has_the_volume(name):
    formula, more, volume, genus = SOLIDS[name]
    mesh = api.Implicit(text_of(formula, more)).mesh(96 if "plate" in name else 64)
    assert_is_manifold(mesh.triangles)
    assert len(mesh.vertices) - len(mesh.triangles) // 2 == 2 - 2 * genus
    assert volume_of(mesh) == pytest.approx(volume, rel=0.01)
    if "wire" in name:
        assert mesh.vertices[:, 2].min() == pytest.approx(-9, abs=0.02)


def test_a_box_keeps_its_corners_in_few_triangles():
    mesh = api.Implicit(text_of(BOX.format(1, 2, 3))).mesh(64)
    corners = np.array(np.meshgrid([-1, 1], [-2, 2], [-3, 3])).reshape(3, -1).T
    assert np.linalg.norm(mesh.vertices - corners[:, None], axis=2).min(axis=1).max() < 1e-3
    assert len(mesh.triangles) < 1000  # of the lattice's 20,000


@given(st.integers(0, 1000), st.floats(0.2, 0.8))
def test_any_signs_give_a_manifold(seed, share):
    rng, lattice = np.random.default_rng(seed), Lattice(np.zeros(3), np.ones(3), (9, 8, 7))

    class Noise:
        def signs(self, _):
            return np.pad(rng.random((5, 6, 7)) < share, 1).astype(np.uint8).ravel()

        def crossings(self, _, edges):
            points = lattice.steps_to(np.where(edges < 0, ~edges, edges) // 3)
            return points + rng.normal(0, 0.2, points.shape), np.eye(3)[edges % 3]

    mesh = contour(Noise(), lattice)
    assert_is_manifold(mesh.triangles)
    merged = simplified(mesh, np.zeros((len(mesh.positions), 3)), np.ones(3), 9)[0]
    assert_is_manifold(merged.triangles)
    assert len({len(m.positions) - len(m.triangles) // 2 for m in (mesh, merged)}) == 1


def test_colours_keep_their_border_on_a_flat_face():
    more = "s = [1, 0, 0]; if x[1] > 0.3 then s = [0, 0, a[1]]; endif;"
    mesh = api.Implicit(text_of(BOX.format(2, 2, 2), more), parameters=[0.5]).mesh(64)
    x = mesh.vertices[:, :1]
    away = abs(x[:, 0] - 0.3) > 0.07
    np.testing.assert_allclose(
        mesh.colors[away], np.where(x > 0.3, (0, 0, 0.5), (1, 0, 0))[away], atol=1e-6
    )
    crossing = np.ptp(mesh.colors[mesh.triangles, 0], axis=1) > 0.1
    assert np.ptp(x[mesh.triangles[crossing]], axis=1).mean() < 0.2


def test_parts_that_are_too_thin_get_a_warning():
    with pytest.warns(RuntimeWarning, match="as thin as 0.0"):
        api.Implicit(text_of("hfSphere(x, c, 2) | " + BOX.format(5, 5, 0.02), TURN)).mesh(16)


def test_every_device_gives_the_same_mesh(device):
    shape = Implicit(translate(EXAMPLES["cup"].read_text()).model)
    ours, expected = (mesh_of(each, shape, 12) for each in (device, CpuDevice()))
    np.testing.assert_array_equal(ours.positions, expected.positions)
    np.testing.assert_array_equal(ours.triangles, expected.triangles)


@pytest.mark.parametrize(
    ("formula", "reach"),
    [("hfSphere(x, c, 9)", 10), ("hfSphere(x, c, 30)", 40), ("hfCylinderZ(x, c, 0.01)", 10),
     ("hfSphere(x, c, 1) | (1 - (x[1] - 100)^2 - x[2]^2 - x[3]^2)", 160)],
)  # fmt: skip
def test_bounds_hold_a_solid_and_cut_an_endless_one(cpu, formula, reach):
    (shape,) = fitted(cpu, [Implicit(translate(text_of(formula)).model)])
    assert shape.high == (reach,) * 3


def test_the_api_traces_and_renders_a_model():
    ball = api.Implicit(text_of("hfSphere(x, c, a[2])", "s = [1, 0, 0];"), parameters=(0, 20))
    scene = api.Scene([ball], device="CPU")
    assert scene.trace((0, 0, 50), (0, 0, -1)).distance == pytest.approx(30)
    red, green, _ = scene.render(size=(9, 9), samples=1)[4, 4, :3]
    assert red > 5 * green


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"text": b"bytes"}, "`text` must be"),
        ({"text": "my_model(x[3]"}, "Line 1"),
        ({"parameters": [math.nan]}, "`parameters` must be"),
        ({"bounds": [(0, 0, 0), (1, 1, -1)]}, "Put each minimum below"),
        ({"bounds": [(5, 5, 5), (6, 6, 6)]}, "nothing solid"),
    ],
)
def test_the_api_names_a_mistake(arguments, message):
    with pytest.raises(api.GridrayError, match=message):
        api.Implicit(**{"text": text_of("hfSphere(x, c, 1)"), **arguments}).mesh(8)


def test_the_command_takes_parameters_bounds_and_the_up_axis(tmp_path, capsys):
    (model := tmp_path / "rod.hf").write_text(text_of("hfCylinderY(x, c, a[1])"))
    options = ["--parameters", "0,5", "--bounds", "-1", "-2", "-1", "1", "3", "1", "--up", "y"]
    assert (
        main(["mesh", str(model), "-o", str(tmp_path / "rod.OBJ"), "--resolution", "32", *options])
        == 0
    )
    lines = (tmp_path / "rod.OBJ").read_text().splitlines()
    vertices = np.array([line.split()[1:4] for line in lines if line[0] == "v"], float)
    np.testing.assert_allclose(
        [vertices.min(0), vertices.max(0)], [(-0.5, -0.5, -2), (0.5, 0.5, 3)], atol=0.02
    )
    assert main(["mesh", str(model), "-o", str(tmp_path / "rod.fbx")]) == 1
    assert main(["mesh", str(model), "-o", str(tmp_path / "rod.stl"), "--bounds", "1", "2"]) == 1
    assert "--bounds takes" in capsys.readouterr().err and not (tmp_path / "rod.stl").exists()
