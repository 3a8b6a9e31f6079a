"""Heights, holes, ground distances and the places of marks, beside GDAL's and PROJ's."""

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.crs import CRS
from rasterio.transform import Affine

from grid_files import asc_text, ground
from gridray.cli import main
from gridray.errors import GridrayError
from gridray.formats.elevation import Rules, read_elevation
from gridray.formats.geo import projections
from gridray.formats.geo.origin import origin_for, placement_of
from gridray.formats.geo.systems import WGS_84, convert, system_named
from map_files import (
    SUMMIT,
    UTM_19,
    centroid,
    grid_at,
    moved,
    places_of,
    slope,
    without_rasterio,
    write_map,
    write_marked,
    write_slope,
)

NATIVE = {
    "EPSG:4326": SUMMIT, "EPSG:4258": (8, 61), UTM_19: SUMMIT, "EPSG:32755": (147, -42),
    "EPSG:25832": (10.9, 47.4), "EPSG:3857": (7, 60), "EPSG:3395": (170, -44),
}  # fmt: skip
OTHERS = {
    "EPSG:4267": SUMMIT,  # an old datum
    "EPSG:27700": (-5, 56.8), "EPSG:2056": (8, 46.5), "EPSG:2154": (6.9, 45.8), "EPSG:28992": (5, 52),
    "EPSG:2193": (170.1, -43.6), "EPSG:31467": (9, 48),  # these two name their northing first
    "EPSG:2227": (-122, 37.5), "EPSG:2314": (-61.2, 10.5),  # survey feet, and Clarke's
    "EPSG:3413": (-175, 52), "EPSG:3031": (160, -85), "EPSG:3994": (170, -60),
    "EPSG:6933": (10, 61), "EPSG:3035": (25, 65), "EPSG:5070": (-105, 39), "ESRI:54009": (2, 20),
    "+proj=eqc +lat_0=45 +lon_0=10 +y_0=9000 +datum=WGS84": (12, 47),
    "+proj=lcc +lat_1=20 +lat_2=60 +lon_0=90 +datum=WGS84": (87, 40),
}  # fmt: skip
SHAPE = (40, 50)


def true_spacing(system, transform, place):
    """On PROJ's equidistant map around the place."""
    around = f"+proj=aeqd +lon_0={place[0]} +lat_0={place[1]} +datum=WGS84"
    cross = np.add([[25], [20]], [(-0.5, 0.5, 0, 0), (0, 0, -0.5, 0.5)])
    x, y = moved("EPSG:4326", around, *moved(system, "EPSG:4326", *(transform @ tuple(cross))))
    return np.hypot(x[1::2] - x[::2], y[1::2] - y[::2])


def check_system(folder, system, place):
    transform, values = grid_at(system, place, SHAPE, 30), ground(*SHAPE) / 20 + 500
    values[2:5, 3:9] = -1
    dem = write_map(folder / "dem.tif", values, system, transform, nodata=-1)
    found = read_elevation([dem], Rules(values="METRES"))
    with rasterio.open(dem) as file:
        assert_array_equal(found.heights, file.read(1, masked=True).filled(np.nan))
    assert_allclose(found.spacing, true_spacing(system, transform, place), 0.005)
    assert not [note for note in found.notes if "skewed" not in note]

    # A picture in another system, on a relief map that GDAL then reads.
    mark = moved(system, "EPSG:4326", *(transform @ (29.0, 17.0)))
    other, metres = "EPSG:3857", 25 / np.cos(np.radians(place[1]))
    other, metres = ("EPSG:4326", 20) if system == other else (other, metres)
    photo = write_marked(folder / "photo.tif", other, place, mark, 100, metres)
    options = ["--image", str(photo), "--contrast", "0", "--samples", "16", "--tint", "000000"]
    assert main(["relief", str(dem), "-o", str(folder / "map.tif"), *options]) == 0
    with rasterio.open(folder / "map.tif") as file:
        seen = moved(file.crs, system, *(file.transform @ centroid(file.read(1) ** 2.0)))
    assert_allclose(~transform @ tuple(seen), (29, 17), atol=0.02)

    # In a scene, it lies where PROJ puts it in the scene's system, and is its true size.
    origin = origin_for(found.georeference, found.spacing)
    placed = placement_of(found.georeference, found.spacing, origin)
    own = np.multiply((4, 3), found.spacing) * placed.scale[:2]
    at = complex(*placed.location) + complex(*own) * np.exp(1j * placed.angle)
    expected = moved("EPSG:4326", origin.system.definition, *mark) - (origin.x, origin.y)
    assert abs(at - complex(*expected)) < 0.5 + placed.misfit * 30
    assert_allclose(placed.scale, 1, 0.006)


@pytest.mark.parametrize("system", NATIVE)
def test_the_common_systems_need_no_rasterio(tmp_path, system):
    with without_rasterio():
        check_system(tmp_path, system, NATIVE[system])


@pytest.mark.parametrize("system", OTHERS)
def test_other_systems(tmp_path, system):
    check_system(tmp_path, system, OTHERS[system])


def test_our_projections_are_projs():
    rng = np.random.default_rng(0)
    codes = [code for codes, _, _ in projections.UTM_CODES for code in (codes[0], codes[-1])]
    for name in [
        *(f"EPSG:{code}" for code in (*codes, 3857, 3395)),
        "+proj=eqc +lat_ts=40 +lon_0=-9 +R=6378000 +units=m",
    ]:
        known = CRS.from_user_input(name).to_dict()
        meridian = known["zone"] * 6 - 183 if "zone" in known else 0
        places = (meridian + rng.uniform(-9, 9, 20) + 180) % 360 - 180, rng.uniform(-84, 84, 20)
        plain = CRS.from_dict(
            {k: v for k, v in known.items() if k in ("ellps", "datum")} | {"proj": "longlat"}
        )
        with without_rasterio():
            x, y = convert(*places, WGS_84, system_named(name))
            assert_allclose(convert(x, y, system_named(name), WGS_84), places, atol=1e-7)
        assert_allclose((x, y), moved(plain, name, *places), atol=0.005, rtol=0)


@pytest.mark.parametrize("has_rasterio", [True, False])
def test_another_planet(tmp_path, has_rasterio):
    mars = "+proj=eqc +lat_0=45 +lon_0=180 +R=3386150"
    top = 3386150 * np.radians(15) + 600
    path = write_map(tmp_path / "a.tif", ground(*SHAPE), mars, Affine(30, 0, 0, 0, -30, top))
    with without_rasterio(not has_rasterio):
        assert_allclose(read_elevation([path]).spacing, (15, 30))


def test_without_rasterio_a_doubtful_scale_gets_the_line_that_mends_it(tmp_path):
    polar = write_slope(tmp_path / "a.tif", "EPSG:3413")
    with without_rasterio():
        assert 'gdalwarp -t_srs EPSG:4326 -r bilinear "a.tif"' in read_elevation([polar]).notes[0]
        with pytest.raises(GridrayError, match=r"rasterio.*gdalwarp -t_srs EPSG:32619"):
            read_elevation([polar, write_slope(tmp_path / "b.tif", UTM_19)])
        clarke = write_slope(tmp_path / "c.tif", "EPSG:2314", (-61.2, 10.5))
        assert_allclose(read_elevation([clarke]).spacing, 30)


@pytest.mark.parametrize(("vertical", "factor"), [(5715, -1), (6358, -1200 / 3937), (5703, 1)])
def test_depths_point_down(tmp_path, vertical, factor):
    system = CRS.from_user_input(f"{UTM_19}+{vertical}")
    paths = [write_map(tmp_path / "a.tif", ground(), system, grid_at(UTM_19, SUMMIT, SHAPE, 30))]
    for version in "WKT1_GDAL", "WKT1_ESRI", "WKT2_2019":
        paths.append(tmp_path / f"{version}.asc")
        paths[-1].write_text(asc_text(ground()))
        paths[-1].with_suffix(".prj").write_text(system.to_wkt(version=version))
    with without_rasterio():
        for path in paths:
            assert_allclose(read_elevation([path]).heights, ground() * factor, 2e-7)


def assert_is_the_slope(found, least_share, atol):
    where, heights = found.georeference, found.heights
    places = places_of(where.system.definition, Affine.from_gdal(*where.transform), where.shape)
    errors = abs(heights - slope(*places))[np.isfinite(heights)]
    assert errors.size >= least_share * heights.size
    assert np.median(errors) < 0.01 and errors.max() < atol


def test_tiles_of_two_cell_widths_make_one_terrain(tmp_path):
    paths = []
    for top, columns in (44.3, 20), (44.28, 30):
        transform = Affine(0.03 / columns, 0, -71.32, 0, -0.001, top)
        heights = slope(*places_of("EPSG:4326", transform, (20, columns))).astype("f")
        paths.append(write_map(tmp_path / f"{top}.tif", heights, "EPSG:4326", transform))
    with without_rasterio():
        found = read_elevation(paths)
    assert found.heights.shape == (40, 30)
    assert_array_equal(found.heights[20:], heights)
    assert_is_the_slope(found, 1, 2.3)  # the outer half of a cell is level


@pytest.mark.parametrize("other", ["EPSG:32618", "EPSG:4326", "EPSG:5070"])
def test_tiles_of_two_systems_make_one_terrain(tmp_path, other):
    east = (SUMMIT[0] + 0.012, SUMMIT[1])
    paths = (
        write_slope(tmp_path / "a.tif", UTM_19),
        write_slope(tmp_path / "b.tif", other, east, metres=45),
    )
    found = read_elevation(paths)
    assert found.georeference.system.code == 32619 and found.heights.shape[1] > 70
    assert np.isfinite(found.heights[len(found.heights) // 2, 3:-8]).all()
    assert_is_the_slope(found, 0.6, 4)


def test_reprojecting_turns_north_up_and_keeps_holes(tmp_path):
    path = write_slope(tmp_path / "a.tif", "EPSG:3857", turn=30)
    found = read_elevation([path], Rules(reproject="32619"))
    assert (
        found.georeference.transform[2] == 0 and np.isnan(found.heights[0, 0]) and not found.notes
    )
    assert_is_the_slope(found, 0.45, 3)


def test_the_user_overrules_each_guess(tmp_path):
    heights = ground() + 900
    heights[:3] = 0
    (path := tmp_path / "a.asc").write_text(
        asc_text(heights, (10, 60), 0.05).replace("NODATA_value -1\n", "")
    )
    guessed = read_elevation([path])
    assert (
        guessed.spacing[1] > 5000
        and np.isnan(guessed.heights[:3]).all()
        and len(guessed.notes) == 2
    )
    told = read_elevation([path], Rules(" Meters", "FEET", "HEIGHTS"))
    assert told.spacing == (0.05, 0.05) and not told.notes
    assert_allclose(told.heights, heights * 0.3048, 2e-7)

    path.write_text(asc_text(ground() - 1, (10, 20), 1))
    told = read_elevation([path], Rules("degrees", "DEPTHS", "HOLES"))
    assert told.spacing[1] > 110_000
    assert_array_equal(told.heights, np.where(ground() == 1, np.nan, 1 - ground()))
    for wrong in "EPSG:1", "the usual", "+proj=none":
        with pytest.raises(GridrayError, match="was not understood"):
            read_elevation([path], Rules(wrong))
