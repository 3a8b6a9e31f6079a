"""Tables and colour files mean what their headings say."""

import numpy as np
import pytest
import rasterio
import tifffile
from rasterio.enums import ColorInterp

from gridray.errors import GridrayError
from gridray.formats.elevation import read_elevation
from gridray.formats.pictures.reading import read_colours
from gridray.formats.tints import read_tint
from gridray.scene.image import MipMap

HEIGHTS = 1000.0 + np.arange(24).reshape(4, 6) * 10


def table(path, heading, row, corner=(325000, 4126000), step=30):
    cells = [
        (n, corner[0] + x * step, corner[1] - y * step, HEIGHTS[y, x])
        for n, (y, x) in enumerate(np.ndindex(4, 6))
    ]
    path.write_text("\n".join([heading, *(row.format(n=n, x=x, y=y, z=z) for n, x, y, z in cells)]))
    return read_elevation([path])


@pytest.mark.parametrize(
    ("heading", "row", "factor"),
    [
        ("x,y,Elevation (ft)", "{x},{y},{z}", 0.3048),
        ("X Y Z [feet]", "{x} {y} {z}", 0.3048),
        ("east;north;elev_ft", "{x};{y};{z}", 0.3048),
        ("POINT_Y,POINT_X,Z", "{y},{x},{z}", 1),
        ("pointid,grid_code,POINT_X,POINT_Y", "{n},{z},{x},{y}", 1),
        ("OID_,Band1,ycoord,xcoord", "{n},{z},{y},{x}", 1),
        ("x,y,depth", "{x},{y},{z}", -1),
        ("Easting (m),Northing (m),Water depth (ft)", "{x},{y},{z}", -0.3048),
    ],
)
def test_a_heading(tmp_path, heading, row, factor):
    ground = table(tmp_path / "a.csv", heading, row)
    np.testing.assert_allclose(ground.heights, HEIGHTS * factor, rtol=1e-6)
    assert ground.spacing == pytest.approx((30, 30))


def test_a_first_column_that_alone_can_be_a_latitude_is_one(tmp_path):
    grounds = [
        table(tmp_path / "a.xyz", "", row, (-113, 37.3), 0.001)
        for row in ("{y} {x} {z}", "{x} {y} {z}")
    ]
    np.testing.assert_array_equal(grounds[0].heights, HEIGHTS)
    assert grounds[0].spacing == grounds[1].spacing == pytest.approx((88.7, 111), abs=0.1)


@pytest.mark.parametrize(
    ("start", "first", "heights"),
    [
        ("# RANGE = 0/4000", 0, (0, 2000, 4000)),
        ("# RANGE = -8000/2000", -1, (-8000, 1000, 2000)),
        ("", 0, (0, 0.5, 1)),
    ],
)
def test_a_master_table_of_gmt_is_stretched(tmp_path, start, first, heights):
    (tmp_path / "a.cpt").write_text(f"{start}\n{first} 0/9/0 0.5 9/0/0\n0.5 9/0/0 1 0/0/9\n")
    stops = read_tint(tmp_path / "a.cpt")[0].stops
    assert tuple(stop.height for stop in stops) == heights and stops[0].is_relative == (not start)


def test_colours_from_0_to_1_and_a_tint_that_misses_the_ground(tmp_path):
    (tmp_path / "a.txt").write_text("1000 0.2 0.4 0\n2000 1 1 1\n")
    tint, _ = read_tint(tmp_path / "a.txt")
    assert [stop.colour for stop in tint.stops] == [(51, 102, 0), (255, 255, 255)]
    assert "all has one colour" in tint.warnings_for(0, 900)[0] and not tint.warnings_for(0, 1100)


def test_a_negative_scale_along_y_is_read_as_gdal_reads_it(tmp_path):
    tags = [
        (33550, "d", 3, (30, -30, 0), True),
        (33922, "d", 6, (0, 0, 0, 325000, 4126000, 0), True),
    ]
    tifffile.imwrite(tmp_path / "a.tif", HEIGHTS.astype("f"), extratags=tags)
    with rasterio.open(tmp_path / "a.tif") as file:
        assert file.transform.e == -30
    np.testing.assert_array_equal(read_elevation([tmp_path / "a.tif"]).heights, HEIGHTS)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize("is_described", [False, True])
def test_a_satellites_bands_are_taken_by_their_colours(tmp_path, is_described):
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 2, 2, 4, dtype="uint8", photometric="minisblack"
    ) as file:
        file.write(np.array([10, 20, 30, 200], "u1")[:, None, None] * np.ones((2, 2), "u1"))
        if is_described:
            file.descriptions = ("Blue", "Green", "Red", "NIR")
        else:
            file.colorinterp = (
                ColorInterp.blue,
                ColorInterp.green,
                ColorInterp.red,
                ColorInterp.undefined,
            )
    assert read_colours(tmp_path / "a.tif")[0, 0].tolist() == [30, 20, 10, 255]


def test_a_mark_stays_in_place_when_a_picture_of_odd_size_is_reduced():
    texels = np.zeros((257, 129, 4), np.uint8)
    texels[200:240, 90:120] = 255
    for level in MipMap.of(texels, "EXTEND", is_srgb=False).levels[:4]:
        mark = level.image.texels[..., 0].astype(float)
        centre = [
            (mark * (places + 0.5) / n).sum() / mark.sum()
            for places, n in zip(np.indices(mark.shape), mark.shape, strict=True)
        ]
        np.testing.assert_allclose(np.multiply(centre, (257, 129)), (220, 105), atol=0.25)


def test_a_first_point_that_starts_with_text_is_kept(tmp_path):
    (path := tmp_path / "a.csv").write_text("id,x,y,z\nA,0,0,1\n2,500,0,2\n3,0,500,3\n4,500,500,4")
    assert read_elevation([path]).heights.tolist() == [[3, 4], [1, 2]]


def test_a_heading_with_an_x_out_of_place_and_no_y_is_refused(tmp_path):
    (path := tmp_path / "a.csv").write_text("pointid,grid_code,POINT_X\n1,10,0\n2,20,500")
    with pytest.raises(GridrayError, match="no column of y"):
        read_elevation([path])
