"""Pictures, tints and vectors on their way to a terrain."""

import numpy as np
import pytest
import rasterio.features
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.transform import Affine

from grid_files import geotiff
from gridray.errors import GridrayError
from gridray.formats.elevation import read_elevation
from gridray.formats.pictures import drape_colours, drape_indices, draping
from gridray.formats.tints import read_tint, tint_from_list
from gridray.formats.vectors import filling, read_features
from gridray.formats.vectors.grounding import lines_on
from gridray.scene.algebra import from_srgb
from map_files import SUMMIT, UTM_19, geojson, grid_at, moved, slope, write_map, write_slope

GRID = grid_at(UTM_19, SUMMIT, (40, 50), 30)


@pytest.fixture
def terrain(tmp_path):
    return read_elevation([write_slope(tmp_path / "dem.tif", UTM_19)])


def lon_lat(*cells):
    return moved(UTM_19, "EPSG:4326", *(GRID @ tuple(np.transpose(cells)))).T.tolist()


def test_only_the_part_on_the_terrain_is_kept_and_one_beside_it_is_refused(tmp_path, terrain):
    numbers = np.random.default_rng(0).integers(0, 256, (300, 400), "u1")
    path = write_map(tmp_path / "a.tif", numbers, UTM_19, GRID @ Affine.translation(-100, -200))
    assert_array_equal(drape_indices(path, terrain.footprint, 999).pixels, numbers[198:242, 98:152])
    assert_array_equal(
        drape_indices(path, terrain.footprint, 18).pixels[:14], numbers[199:240:3, 99:152:3]
    )
    write_map(path, numbers, UTM_19, GRID @ Affine.translation(51, 0))
    with pytest.raises(GridrayError, match=r"a\.tif lies outside the terrain"):
        drape_colours(path, terrain.footprint)
    assert (
        "stretched over"
        in drape_colours(geotiff(path, numbers, None, keys=None), terrain.footprint).notes[0]
    )


@pytest.mark.parametrize(
    "layout",
    [{"blockysize": 1, "compress": "lzw"}, {"tiled": True, "blockxsize": 16, "blockysize": 16}],
)
def test_a_picture_that_is_too_large_is_averaged(tmp_path, terrain, monkeypatch, layout):
    monkeypatch.setattr(draping, "MAX_SIDE", 17)
    colours = np.random.default_rng(0).integers(1, 256, (40, 50, 3), "u1")
    colours[0, :2] = 0
    drape = drape_colours(
        write_map(tmp_path / "a.tif", colours, UTM_19, GRID, nodata=0, **layout), terrain.footprint
    )
    padded = np.pad(
        np.where(colours, colours, np.nan), ((0, 2), (0, 1), (0, 0)), constant_values=np.nan
    )
    assert_allclose(
        drape.pixels[..., :3], np.nanmean(padded.reshape(14, 3, 17, 3, 3), (1, 3)), atol=0.6
    )
    assert drape.pixels[0, 0, 3] == 198 and (drape.pixels[1:, :, 3] == 255).all()
    assert_allclose(drape.placing.places[:, 1, 1], (50 / 51, 40 / 42))
    assert "reduced 3 times" in drape.notes[0]


@pytest.mark.parametrize(
    ("dtype", "low", "high"),
    [("u2", 200, 3000), ("u2", 7000, 20_000), ("f4", 200, 3000), ("f4", -25, -3)],
)
def test_a_satellites_picture_is_stretched(tmp_path, terrain, dtype, low, high):
    shares = np.random.default_rng(0).random((40, 50, 3))
    values = (low + (high - low) * shares).astype(dtype)
    values[:9] = 0
    path = write_map(tmp_path / "a.tif", values, UTM_19, GRID)
    drape = drape_colours(path, terrain.footprint)
    assert_allclose(
        drape.pixels[9:, :, :3], 255 * ((shares[9:] - 0.02) / 0.96).clip(0, 1), atol=2.5
    )
    assert "stretched" in drape.notes[0]
    assert np.ptp(drape_colours(path, terrain.footprint, "NEVER").pixels[9:, :, :3]) < 60


def test_a_well_exposed_picture_is_left_alone(tmp_path, terrain):
    shades = np.random.default_rng(0).integers(60, 200, (40, 50, 3))
    path = write_map(tmp_path / "a.tif", (shades * 257).astype("u2"), UTM_19, GRID)
    assert_array_equal(drape_colours(path, terrain.footprint).pixels[..., :3], shades)
    assert drape_colours(path, terrain.footprint, "ALWAYS").pixels[..., :3].min() == 0


def colour_at(tint, height):
    return np.array(tint.at(height, 0, 2000))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.txt", "# heights\n1000 white\n50.5 0 0 255\nnv 0 0 0 0\n25%   255:0:0\n"),
        (
            "a.txt",
            "INTERPOLATION:INTERPOLATED\r\n50.5,0,0,255,255,low\r\n500,255,0,0,255,500\r\n1e3,255,255,255,255,x",
        ),
        ("a.csv", "50,5;0;0;255\n500;#FF0000\n1000;255;255;255\n"),
        (
            "a.cpt",
            "# COLOR_MODEL = RGB\n50.5 0/0/255 500 255/0/0\n500 255 0 0 1000 255 255 255\nB 0 0 0\n",
        ),
    ],
)
def test_colour_files_are_mixed_as_gdaldem_mixes_them(tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode("utf-16"))
    tint, notes = read_tint(tmp_path / name)
    assert not notes
    for each in tint, tint_from_list("50.5:0000ff, 500:#ff0000;1000:FFFFFF"):
        for height, expected in (
            (-9, (0, 0, 1)),
            (275.25, (0.5, 0, 0.5)),
            (600, (1, 0.2, 0.2)),
            (5e3, (1, 1, 1)),
        ):
            assert_allclose(colour_at(each, height), list(map(from_srgb, expected)), atol=1e-6)
    assert_allclose(tint.sampled(np.array([750.0]), 0, 2000)[0], colour_at(tint, 750))


def test_steps_and_mistakes_in_colour_files(tmp_path):
    (path := tmp_path / "a.txt").write_text(
        "INTERPOLATION:DISCRETE\n100,255,0,0,9\ninf,0,0,255,255\n"
    )
    tint, notes = read_tint(path)
    assert_allclose([colour_at(tint, 99), colour_at(tint, 101)], [(1, 0, 0), (0, 0, 1)], atol=1e-6)
    assert "opaque" in notes[0]
    for text, cause in (
        ("0 1 2 3\n5 300 0 0", "line 2"),
        ("n/a 1 2 3", "line 1"),
        ("0,5;1;2;3\n1.500;1;2;3", "may be in thousands"),
        ("", "has 0 colours"),
        ("#" * 70_000, "limit"),
    ):
        path.write_text(text)
        with pytest.raises(GridrayError, match=cause):
            read_tint(path)


def test_polygons_are_filled_as_gdal_fills_them(tmp_path, terrain, monkeypatch):
    monkeypatch.setattr(filling, "SIDE", 200)
    shore = lon_lat((-5.013, 3), (60, -4.027), (41.031, 45), (9, 30.043))
    lake = [shore, lon_lat((20.017, 10), (33, 12.029), (25.037, 22))]
    wood = [lon_lat((2.03, 20.01), (22.07, 21), (4, 38.09))]  # no edge meets a pixel's middle
    features = [
        ("Polygon", lake, {"Kind": "Ri\u0301o"}),
        ("MultiPolygon", [wood], {"kind": 7.0}),
        ("Polygon", wood, {"kind": "bog"}),
    ]
    path = geojson(tmp_path / "a.geojson", *features)
    drape = filling.drape_polygons(path, terrain.footprint, "KIND", [(3, "río"), (7, "")])
    shapes = [
        (
            {
                "type": "Polygon",
                "coordinates": [
                    moved("EPSG:4326", UTM_19, *np.transpose([*r, r[0]])).T.tolist() for r in rings
                ],
            },
            number,
        )
        for rings, number in ((lake, 3), (wood, 7))
    ]
    assert_array_equal(
        drape.pixels,
        rasterio.features.rasterize(shapes, (160, 200), transform=GRID @ Affine.scale(0.25)),
    )
    assert "no theme has: bog" in drape.notes[0]


def test_lines_follow_the_ground_and_break_where_it_ends(tmp_path, terrain):
    terrain.heights[:, 30:33] = np.nan
    lines = [
        lon_lat((-900, 10), (10.5, 10), (10.5, 90), (20.5, 90), (20.5, 20), (40.5, 20)),
        lon_lat((5, 5), (7.5, 5)),
    ]
    features = read_features(geojson(tmp_path / "a.json", ("MultiLineString", lines, None)))
    runs = lines_on(terrain, features.outlines, features.system)
    ends = [(run[[0, -1], :2] / (30, -30) + (25, 20)).ravel() for run in runs]
    expected = [(0.5, 10, 10.5, 39.5), (20.5, 39.5, 29.5, 20), (33.5, 20, 40.5, 20), (5, 5, 7.5, 5)]
    assert_allclose(ends, expected, atol=0.51)
    for run in runs:
        assert np.linalg.norm(np.diff(run[:, :2], axis=0), axis=1).max() < 30.01
        places = np.transpose(lon_lat(*(run[:, :2] / (30, -30) + (25, 20))))
        assert_allclose(run[:, 2], slope(*places), atol=1.8)


def test_vectors_that_cannot_be_read(tmp_path):
    for text, cause in (
        ('<gpx><wpt lat="1"/></gpx>', "lat and lon in line 1"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx/>', "entities"),
        ("<kml/>", "not GPX"), ("<gpx><trk>", "cut short"), ("<gpx/>", "holds no points"),
        ('{"type": "Point", "coordinates": [310000, 4910000]}', "no longitude and latitude"),
        ('{"type": "Point"}', "lacks"), ("[" * 100_000, "lacks"), ("PK", "ogr2ogr"),
    ):  # fmt: skip
        (tmp_path / "a.gpx").write_text(text)
        with pytest.raises(GridrayError, match=cause):
            read_features(tmp_path / "a.gpx")
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32619"}}
    assert (
        read_features(geojson(tmp_path / "a.json", ("Point", [3e5, 4e6], {}), crs=crs)).system.code
        == 32619
    )
