"""Each parser of ours reads back what was written, and meets damage with a result or a clear error."""

import io
import json
import math
import re
import warnings
import zipfile

import imagecodecs
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.crs import CRS

from grid_files import asc_text, geotiff, ground
from gridray.errors import GridrayError
from gridray.formats.elevation import read_elevation
from gridray.formats.pictures import drape_colours
from gridray.formats.tints import read_tint
from gridray.formats.vectors import read_features
from gridray.formats.vectors.filling import drape_polygons
from gridray.formats.vectors.grounding import lines_on

SMALL = ground(5, 6, "u2")
RING = [[15.0001, 36.1445], [15.0005, 36.1446], [15.0003, 36.1443]]
WORDS = [
    b"",
    b"0",
    b"-1",
    b"nan",
    b"inf",
    b"1e308",
    b"1e-320",
    b"9" * 30,
    b"\xff\xff\xff\x7f",
    b"\0",
]
WORDS += [b"\n", b" ", b",", b'"', b"[", b"]", b"<", b"null", b"%"]


def gpx_text(places):
    points = "".join(f'<trkpt lat="{y}" lon="{x}"><ele>9</ele></trkpt>' for x, y in places)
    waypoint = '<wpt lon="{}" lat="{}"><name>Hütte</name></wpt>'.format(*places[0])
    return f'<?xml version="1.0" encoding="UTF-8"?><gpx>{waypoint}<trk><trkseg>{points}</trkseg></trk></gpx>'


def xyz_text(values, cell=10):
    return "".join(
        f"{5e5 + x * cell} {4e6 - y * cell} {z}\n" for (y, x), z in np.ndenumerate(values)
    )


def sound_files(folder):
    """By the name of the file to damage: its bytes, and the file to open."""
    tiff, zipped = geotiff(folder / "dem.tif", SMALL).read_bytes(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr(zipfile.ZipInfo("a.tif"), tiff)
    (folder / "b.asc").write_text(asc_text(SMALL))
    (folder / "c.png").write_bytes(picture := imagecodecs.png_encode(SMALL))
    (folder / "d.png").write_bytes(picture)
    extra = (
        "<PAMDataset><GeoTransform>500000, 10, 0, 4e6, 0, -10</GeoTransform><PAMRasterBand>"
        "<Scale>2</Scale><Offset>1</Offset><NoDataValue>7</NoDataValue></PAMRasterBand></PAMDataset>"
    )
    polygon = {"type": "Polygon", "coordinates": [RING]}
    return {
        "a.tif": (tiff, "a.tif"), "a.png": (picture, "a.png"), "a.zip": (zipped.getvalue(), "a.zip"),
        "a.jpg": (imagecodecs.jpeg8_encode(SMALL.astype("u1")), "a.jpg"),
        "N01E001.hgt": (SMALL[:, :5].astype(">i2").tobytes(), "N01E001.hgt"),
        "a.asc": (asc_text(SMALL), "a.asc"), "a.xyz": (xyz_text(SMALL), "a.xyz"),
        "b.prj": (CRS.from_epsg(32663).to_wkt(version="WKT1_ESRI"), "b.asc"),
        "b.PRJ": ("Projection UTM\nZone 33\nDatum WGS84\nUnits METERS\nYshift 0\n", "b.asc"),
        "c.pgw": ("10\n0\n0\n-10\n500005\n3999995\n", "c.png"), "d.png.aux.xml": (extra, "d.png"),
        "a.txt": ("0 1 2 3\n50% red\n900,4,5,6,255\nnv 0 0 0\n", "a.txt"),
        "a.gpx": (gpx_text(RING), "a.gpx"),
        "a.json": (json.dumps({"type": "Feature", "geometry": polygon, "properties": {"a": 1}}), "a.json"),
    }  # fmt: skip


def use(path, terrain):
    """Reads a file, and checks what all that is read must satisfy."""
    if path.suffix == ".txt":
        assert all(0 <= part < 1.0001 for part in read_tint(path)[0].at(5.0, 0, 99))
    elif path.suffix in (".gpx", ".json"):
        features = read_features(path)
        assert all(
            np.isfinite(run).all() for run in lines_on(terrain, features.outlines, features.system)
        )
        if features.polygons:
            assert drape_polygons(path, terrain.footprint, "a", [(1, "")]).pixels.max() <= 1
    else:
        if path.suffix != ".jpg":
            found = read_elevation([path])
            assert all(0 < step < math.inf for step in found.spacing)
            assert -math.inf < found.low == np.nanmin(found.heights) <= found.high < math.inf
        if path.suffix in (".jpg", ".png", ".tif"):
            assert all(
                0 < side < math.inf
                for side in drape_colours(path, terrain.footprint).placing.extent
            )


def damaged(data, rng):
    for _ in range(rng.integers(1, 3)):
        spans = [found.span() for found in re.finditer(rb"[-\d.]+", data)]
        start = int(rng.integers(len(data) + 1))
        start, end = (
            spans[rng.integers(len(spans))]
            if spans and rng.random() < 0.5
            else (start, start + int(rng.integers(3)))
        )
        word = rng.bytes(end - start) if rng.random() < 0.4 else WORDS[rng.integers(len(WORDS))]
        data = data[:start] + word + data[end:]
    return data


KINDS = "a.tif a.png a.zip a.jpg N01E001.hgt a.asc a.xyz b.prj b.PRJ c.pgw d.png.aux.xml a.txt a.gpx a.json"


@pytest.mark.parametrize("name", KINDS.split())
def test_damage_gives_a_sound_result_or_names_the_file(tmp_path, name, rounds=60):
    (data, opened), rng = sound_files(tmp_path)[name], np.random.default_rng(0)
    data, terrain = (
        data.encode() if isinstance(data, str) else bytes(data),
        read_elevation([tmp_path / "dem.tif"]),
    )
    (tmp_path / name).write_bytes(data)
    use(tmp_path / opened, terrain)
    for _ in range(rounds):
        (tmp_path / name).write_bytes(damaged(data, rng))
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always", RuntimeWarning)
            try:
                use(tmp_path / opened, terrain)
            except GridrayError as error:
                assert opened in str(error)
        assert not [each for each in heard if "gridray" in each.filename]


@given(st.integers(2, 9), st.integers(2, 9), st.floats(0.5, 1e3), st.randoms())
def test_grids_of_text_are_read_back(tmp_path_factory, rows, columns, cell, random):
    folder, values = tmp_path_factory.mktemp("grids"), ground(rows, columns) - 7.5
    lines = xyz_text(values, cell).splitlines(keepends=True)
    (folder / "a.xyz").write_text("".join(random.sample(lines, len(lines))))
    (folder / "a.asc").write_text(asc_text(values, cell=cell))
    for name in "a.xyz", "a.asc":
        found = read_elevation([folder / name])
        assert_array_equal(found.heights, values)
        assert_allclose(found.spacing, cell, 1e-7)


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.floats(-180, 180), st.floats(-90, 90)), min_size=2),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_tracks_are_read_back(tmp_path_factory, places, encoding):
    path = tmp_path_factory.mktemp("tracks") / "a"
    point = {"type": "Point", "coordinates": [*places[0], 9]}
    named = {"type": "Feature", "geometry": point, "properties": {"name": "Hütte"}}
    sequence = (
        json.dumps(each, ensure_ascii=False)
        for each in (named, {"type": "LineString", "coordinates": places})
    )
    for text in gpx_text(places), "\n".join(sequence):
        path.write_bytes(text.encode(encoding))
        found = read_features(path)
        assert_array_equal(found.lines, [places])
        assert [(name, *at[0]) for name, at in found.points] == [("Hütte", *places[0])]


@given(
    st.lists(st.tuples(st.floats(-1e4, 1e4), *[st.integers(0, 255)] * 3), min_size=1, unique=True),
    st.sampled_from(" \t,;:"),
)
def test_colour_files_are_read_back(tmp_path_factory, stops, separator):
    # "1.125;" is refused, since it may be in thousands.
    assume(separator != ";" or not any(re.fullmatch(r"-?\d+\.\d{3}", str(s[0])) for s in stops))
    path = tmp_path_factory.mktemp("tints") / "a.txt"
    path.write_text("\n".join(separator.join(map(str, stop)) for stop in stops))
    assert [(stop.height, *stop.colour) for stop in read_tint(path)[0].stops] == stops
