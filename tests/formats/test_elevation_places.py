"""Units, orientation and mosaics."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from grid_files import DEGREES, UTM, asc_text, geotiff, ground, hgt, png
from gridray.errors import GridrayError
from gridray.formats.elevation import read_elevation

SURVEY_FOOT = 1200 / 3937
DEGREE_AT_60 = np.array([55_800.0, 111_412.3])  # metres east and north on WGS 84
WGS_84 = (
    'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],'
    'PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]'
)
IN_FEET = f'PROJCS["Plane",{WGS_84},PROJECTION["Transverse_Mercator"],UNIT["Foot",0.3048]]'


def test_degrees_become_metres_at_the_middle_latitude(tmp_path):
    path = geotiff(tmp_path / "a.tif", ground(40), (10, 60.2), (0.02, 0.01), DEGREES)
    assert_allclose(read_elevation([path]).spacing, DEGREE_AT_60 * (0.02, 0.01), 1e-5)


def test_web_mercator_is_scaled_to_the_ground(tmp_path):
    y = 6378137 * math.asinh(math.tan(math.radians(60)))
    path = geotiff(tmp_path / "a.tif", ground(40), (0, y + 200), keys={1024: 1, 3072: 3857})
    degrees = math.degrees(10 / 6378137) * np.array([1, 0.5])
    assert_allclose(read_elevation([path]).spacing, DEGREE_AT_60 * degrees, 1e-5)


@pytest.mark.parametrize(
    ("method", "y"), [("Mercator", math.asinh(3**0.5) / 2), ("Equirectangular", math.pi / 3)]
)
@pytest.mark.parametrize(("parallel", "east"), [(60, 10), (0, 5)])
def test_cylindrical_maps_of_a_sphere_at_60_degrees(tmp_path, method, y, parallel, east):
    is_mercator = method == "Mercator"
    y *= 1737400 * (10 / east if is_mercator else 1)
    (tmp_path / "a.asc").write_text(asc_text(ground(40), (0, y - 200)))
    (tmp_path / "a.prj").write_text(
        f'PROJCS["Moon",GEOGCS["",DATUM["",SPHEROID["",1737400,0]]],PROJECTION["{method}"],'
        f'PARAMETER["Standard_Parallel_1",{parallel}],UNIT["Meter",1]]'
    )
    assert_allclose(
        read_elevation([tmp_path / "a.asc"]).spacing, (east, east if is_mercator else 10)
    )


@pytest.mark.parametrize(
    ("keys", "across", "up", "is_noted"),
    [
        ({3072: 32767, 3076: 9002}, 0.3048, 0.3048, True),
        ({3072: 2227}, SURVEY_FOOT, SURVEY_FOOT, True),
        ({3072: 2227, 4096: 5703}, SURVEY_FOOT, 1, False),
        ({4096: 6360}, 1, SURVEY_FOOT, False),
        ({4099: 9002}, 1, 0.3048, False),
    ],
)
def test_feet(tmp_path, keys, across, up, is_noted):
    elevation = read_elevation([geotiff(tmp_path / "a.tif", ground(), keys=UTM | keys)])
    assert_allclose(elevation.spacing, (10 * across, 10 * across), 1e-9)
    assert_allclose(elevation.heights, ground() * up, 2e-7)
    assert bool(elevation.notes) == is_noted


def test_scale_offset_and_unit_apply_after_no_data(tmp_path):
    roles = {"scale": 0.5, "offset": 100, "unittype": "ft"}
    items = "".join(f'<Item name="X" sample="0" role="{k}">{v}</Item>' for k, v in roles.items())
    tag = (42112, "s", 0, f"<GDALMetadata>{items}</GDALMetadata>")
    values = ground(dtype="i2")
    tagged = geotiff(tmp_path / "a.tif", values, no_data=7, tags=[tag])
    beside = png(tmp_path / "b.png", values, 16)
    (tmp_path / "b.png.aux.xml").write_text(
        '<PAMDataset><PAMRasterBand band="1"><NoDataValue>7.0E+00</NoDataValue><Scale>0.5</Scale>'
        "<Offset>100</Offset><UnitType>foot</UnitType></PAMRasterBand></PAMDataset>"
    )
    expected = np.where(values == 7, np.nan, (values * 0.5 + 100) * 0.3048)
    for path in tagged, beside:
        assert_allclose(read_elevation([path]).heights, expected, 2e-7)


@pytest.mark.parametrize(
    ("corner", "cell", "prj", "spacing", "note"),
    [
        ((10, 59.8), 0.01, WGS_84, DEGREE_AT_60 / 100, None),
        (
            (10, 59.8),
            0.01,
            "Projection GEOGRAPHIC\nDatum WGS84\nUnits DD",
            DEGREE_AT_60 / 100,
            None,
        ),
        ((10, 59.8), 0.01, None, DEGREE_AT_60 / 100, "look like degrees"),
        ((0, 0), 0.01, None, (0.01, 0.01), None),
        ((10, 20), 1, None, (1, 1), None),
        ((5e5, 4e6), 10, IN_FEET, (3.048, 3.048), "feet"),
        ((5e5, 4e6), 10, IN_FEET + ',VERTCS["H",UNIT["Meter",1.0]]', (3.048, 3.048), None),
        ((5e5, 4e6), 10, "something else", (10, 10), "not understood"),
    ],
)
def test_ascii_grid_with_and_without_a_system(tmp_path, corner, cell, prj, spacing, note):
    (tmp_path / "a.asc").write_text(asc_text(ground(40), corner, cell))
    if prj:
        (tmp_path / "a.PRJ").write_text(prj)
    elevation = read_elevation([tmp_path / "a.asc"])
    assert_allclose(elevation.spacing, spacing, 1e-5)
    assert [note in text for text in elevation.notes] == [True] * bool(note)


def test_points_and_world_files_give_centres(tmp_path):
    point = geotiff(tmp_path / "a.tif", ground(), (1005, 1995), keys=UTM | {1025: 2})
    picture = png(tmp_path / "b.png", ground(dtype="u2"), 16)
    (tmp_path / "b.pgw").write_text("10,0\r\n0\r\n0\r\n-10,0\r\n1005\r\n1995\r\n")
    for path in point, picture:
        assert read_elevation([path]).georeference.transform == (1000, 10, 0, 2000, 0, -10)


def test_control_points_alone_get_a_note(tmp_path):
    path = geotiff(tmp_path / "a.tif", ground(), None, tags=[(33922, "d", 18, [*range(18)])])
    elevation = read_elevation([path])
    assert elevation.spacing == (1, 1) and "control points" in elevation.notes[0]


def with_matrix(path, values, a, b, x, d, e, y):
    matrix = (a, b, 0, x, d, e, 0, y, 0, 0, 0, 0, 0, 0, 0, 1)
    return geotiff(path, values, None, tags=[(34264, "d", 16, matrix)])


@pytest.mark.parametrize(("down", "across"), [(-1, 1), (1, -1), (-1, -1)])
def test_north_and_west_come_first(tmp_path, down, across):
    x, y = 530 * (across < 0), -370 * (down < 0)
    values = ground()[::down, ::across]
    elevation = read_elevation(
        [with_matrix(tmp_path / "a.tif", values, 10 * across, 0, x, 0, -10 * down, y)]
    )
    assert_array_equal(elevation.heights, ground())
    assert elevation.georeference.transform == (0, 10, 0, 0, 0, -10) and not elevation.notes


def test_a_rotated_grid_keeps_its_cells_and_gets_a_note(tmp_path):
    elevation = read_elevation([with_matrix(tmp_path / "a.tif", ground(), 4, 6, 0, 3, -8, 0)])
    assert elevation.spacing == (5, 10) and "rotated grid: its rows run 36.9" in elevation.notes[0]
    assert_array_equal(elevation.heights, ground())


@given(st.integers(2, 30), st.integers(2, 45), st.integers(0, 3), st.permutations(range(4)))
def test_tiles_in_any_order_and_format_join_up(tmp_path_factory, row, column, overlap, order):
    folder, whole, paths = tmp_path_factory.mktemp("tiles"), ground(), []
    for i in order:
        top, left = row * (i // 2), column * (i % 2)
        part = whole[
            top : None if top else row + overlap, left : None if left else column + overlap
        ]
        x, y = 5e5 + 10 * left, 4e6 - 10 * top
        paths.append(folder / f"{i}.{'tif' if i else 'asc'}")
        if i:
            geotiff(paths[-1], part, (x, y))
        else:
            paths[-1].write_text(asc_text(part, (x, y - 10 * len(part))))
    elevation = read_elevation(paths)
    assert_array_equal(elevation.heights, whole)
    assert elevation.georeference.transform == (5e5, 10, 0, 4e6, 0, -10)
    assert elevation.georeference.system.code == 32633 and not elevation.notes


@pytest.mark.parametrize(("west", "east"), [("W001", "E000"), ("E179", "W180")])
def test_srtm_tiles_share_edges_and_a_missing_one_is_a_hole(tmp_path, west, east):
    whole = ground(21, 21)
    voided = whole[:11, 10:].copy()
    voided[:, 0] = -32768
    parts = {f"N00{east}": voided, f"S01{west}": whole[10:, :11], f"N00{west}": whole[:11, :11]}
    elevation = read_elevation([hgt(tmp_path / f"{k}.hgt", v) for k, v in parts.items()])
    whole[11:, 11:] = np.nan
    assert_array_equal(elevation.heights, whole)


def test_tiles_that_disagree_get_a_note(tmp_path):
    paths = [geotiff(tmp_path / f"{i}.tif", ground() * 0 + 1 + i, (i * 50, 0)) for i in (0, 5)]
    elevation = read_elevation(paths)
    assert_array_equal(elevation.heights[0], [1] * 53 + [6] * 25)
    assert "5.tif differs by up to 5.0 m" in elevation.notes[0]


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ({"cell": (20, 20), "corner": (2e6, 4e6)}, "limit is 65,536"),
        ({"corner": None}, "no georeference"),
        ({"corner": (2e6, 4e6)}, "limit is 65,536"),
    ],
)
def test_tiles_that_do_not_fit_are_refused(tmp_path, second, cause):
    paths = geotiff(tmp_path / "a.tif", ground()), geotiff(tmp_path / "b.tif", ground(), **second)
    with pytest.raises(GridrayError, match=rf"[ab]\.tif.*{cause}"):
        read_elevation(paths)
