"""`gridray mesh` of parts in millimetres, against their closed forms."""

import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest

from gridray.cli import main

BOARD = """board(x[3], a[1]) {
  array c[3]; c = [0, 0, 0]; p = hfBlock(x, c, 160, 100, 1.6); i = 0;
  while i < 20 loop c = [20 + 2.54 * i, 50.3, 0]; p = p \\ hfCylZ(x, c, 0.4); i = i + 1; endloop;
  board = p;
}"""


def block(corner, size):
    return f"block(x[3], a[1]) {{ array c[3]; c = {list(corner)}; block = hfBlock(x, c, {size}); }}"


def meshed(folder, text, name="a.stl"):
    """Vertices and triangles, as a reader has them that merges equal vertices."""
    (folder / "a.hf").write_text(text)
    assert main(["mesh", str(folder / "a.hf"), "-o", str(folder / name)]) == 0
    if name.endswith(".3mf"):
        root = ElementTree.fromstring(zipfile.ZipFile(folder / name).read("3D/3dmodel.model"))
        return [
            np.array([list(each.attrib.values()) for each in root.iterfind(f".//{{*}}{tag}")], kind)
            for tag, kind in (("vertex", float), ("triangle", int))
        ]
    rows = np.fromfile(
        folder / name, [("normal", "f4", 3), ("corners", "f4", (3, 3)), ("", "u2")], offset=84
    )
    vertices, numbers = np.unique(rows["corners"].reshape(-1, 3), axis=0, return_inverse=True)
    return vertices.astype(float), numbers.reshape(-1, 3)


def genus(vertices, triangles):
    edges = np.sort(np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2).reshape(-1, 2))
    assert (np.unique(edges, axis=0, return_counts=True)[1] == 2).all(), "it is watertight"
    return (2 - len(vertices) + len(triangles) / 2) / 2


@pytest.mark.parametrize(
    ("corner", "size", "name"),
    [
        ((0, 0, 0), (700, 400, 18), "a.3mf"),
        ((9000, -5000, 0), (30, 20, 10), "a.stl"),
        ((0, 0, 0), (0.01, 0.02, 0.01), "a.stl"),
    ],
)
def test_a_block_of_any_size_and_place(tmp_path, capsys, corner, size, name):
    vertices, triangles = meshed(tmp_path, block(corner, ", ".join(map(str, size))), name)
    np.testing.assert_allclose(
        [vertices.min(axis=0), np.ptp(vertices, axis=0)], [corner, size], atol=max(size) / 500
    )
    said = capsys.readouterr()
    assert genus(vertices, triangles) == 0 and not said.err
    assert float(said.out.split()[-1]) == pytest.approx(np.prod(size), rel=0.005)


def test_a_board_has_all_its_small_holes(tmp_path):
    assert genus(*meshed(tmp_path, BOARD)) == 20


def test_bounds_that_cut_a_solid_draw_a_warning(tmp_path, capsys):
    meshed(tmp_path, "rod(x[3], a[1]) { rod = 4 - x[1]^2 - x[2]^2; }")
    assert "is cut off by its bounds, (-10, -10, -10) to (10, 10, 10)" in capsys.readouterr().err
