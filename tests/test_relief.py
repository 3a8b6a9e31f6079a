"""`gridray relief`."""

import imagecodecs
import numpy as np
import pytest
import rasterio
import tifffile
from rasterio.transform import Affine

from gridray.cli import main
from gridray.formats.elevation import read_elevation
from landscapes import write_heights
from map_files import SUMMIT, UTM_19, centroid, moved, write_map, write_marked, write_slope
from test_terrain import hills


def relief(folder, heights, *options, output="map.png"):
    tifffile.imwrite(folder / "dem.tif", np.asarray(heights, "f"))
    assert main(["relief", str(folder / "dem.tif"), "-o", str(folder / output), *options]) == 0
    return imagecodecs.imread(folder / output).astype(int)


def test_it_is_aligned_pixel_for_pixel_and_holes_are_clear(tmp_path):
    heights = np.zeros((30, 1040))
    heights[7:10, 1022:1027], heights[20:, :9] = 1e-4, np.nan
    heights[25, 4] = 0  # alone in the hole
    picture = relief(
        tmp_path, heights, "--tint", "0000ff,#FF0000", "--exaggeration", "1", "--samples", "8"
    )
    np.testing.assert_array_equal(picture[..., 3], 255 * ~np.isnan(heights))
    np.testing.assert_array_equal(picture[..., 0] > picture[..., 2], heights > 0)
    assert np.ptp(picture[12:, :, 2][picture[12:, :, 3] > 0]) <= 8  # no rim, and no seam


@pytest.mark.parametrize(
    ("azimuth", "shaded"), [("315", (1, 1)), ("90", (0, -1)), ("180", (-1, 0))]
)
def test_a_tower_casts_a_soft_shadow_of_the_right_length(tmp_path, azimuth, shaded):
    heights = np.zeros((81, 81))
    heights[33:48, 33:48] = 5
    options = ["--azimuth", azimuth, "--altitude", "30", "--exaggeration", "2", "--tint", "none"]
    grey = relief(tmp_path, heights, *options, "--softness", "10")[..., 0]
    end = 7 / np.abs(shaded).max() + 10 / np.tan(np.radians(30)) / np.hypot(*shaded)
    dark, half, lit = (
        grey[tuple(40 + np.rint(np.multiply(shaded, end + n)).astype(int))] for n in (-7, 0, 7)
    )
    assert 50 < dark < half - 20 and half < lit - 20


def test_a_tiff_keeps_the_georeference(tmp_path):
    write_heights(tmp_path / "dem.tif", np.arange(600.0).reshape(20, 30), 25)
    for scale in (1, 3):
        assert (
            main(
                [
                    "relief",
                    str(tmp_path / "dem.tif"),
                    "-o",
                    str(tmp_path / "map.tif"),
                    "--scale",
                    str(scale),
                    "--samples",
                    "1",
                ]
            )
            == 0
        )
        with tifffile.TiffFile(tmp_path / "map.tif") as file:
            assert file.pages[0].shape == (20 * scale, 30 * scale, 4)
            assert file.pages[0].tags["ModelPixelScaleTag"].value[:2] == pytest.approx(
                (25 / scale,) * 2
            )


def test_refusals(tmp_path, capsys):
    dem = str(tmp_path / "dem.tif")
    write_heights(tmp_path / "dem.tif", np.eye(9), 25)
    for arguments, cause in (
        ([dem, "-o", dem], "would be lost"),
        ([dem, "-o", "map.svg"], "no known format"),
        (["absent.asc", "-o", dem], "absent.asc"),
    ):
        assert main(["relief", *arguments]) == 1
        assert cause in capsys.readouterr().err
    assert read_elevation([tmp_path / "dem.tif"]).high == 1
    for option in (["--altitude", "0"], ["--tint", "green"], ["--exaggeration", "nan"]):
        with pytest.raises(SystemExit, match="2"):
            main(["relief", dem, "-o", "map.png", *option])


def mapped(folder, dems, *options, output="map.tif"):
    arguments = [*map(str, dems), "-o", str(folder / output), *map(str, options)]
    assert main(["relief", *arguments]) == 0
    return imagecodecs.imread(folder / output).astype(int)


def tile(path, heights, column=0, turn=0):
    where = Affine(30, 0, 310_000 + 30 * column, 0, -30, 4_910_000) @ Affine.rotation(turn)
    return write_map(path, np.asarray(heights, "f"), UTM_19, where)


def test_the_maps_of_neighbouring_tiles_join(tmp_path):
    heights = hills(48, 64, roughness=0) * 6 + np.arange(64) * 9 + 300
    tiles = [tile(tmp_path / f"{x}.tif", heights[:, x : x + 32], x) for x in (0, 32)]
    look = "--tint", "land-and-sea", "--exaggeration", 1
    whole = mapped(tmp_path, tiles, *look)
    cut = [mapped(tmp_path, tiles, *look, "--crop-to", each) for each in tiles]
    assert whole[..., 0].std() > 10 and abs(np.hstack(cut) - whole).max() <= 1

    # Each alone lacks only the shadows that the other casts, and a high sun casts none.
    look += "--altitude", 70, "--samples", 128
    apart = np.hstack([mapped(tmp_path, [each], *look) for each in tiles])
    assert abs(apart - mapped(tmp_path, tiles, *look))[:, 31:33, :3].mean() < 0.2


def test_a_crop_in_either_coordinates_keeps_its_place(tmp_path):
    dem = tile(tmp_path / "dem.tif", hills(40, 50))
    box = 310_300, 4_909_100, 310_900, 4_909_700
    in_degrees = moved(UTM_19, "EPSG:4326", box[::2], box[1::2]).T.ravel()
    for crop, slack in (box, 0), (in_degrees, 30):
        mapped(tmp_path, [dem], "--samples", 1, "--crop", *crop)
        with rasterio.open(tmp_path / "map.tif") as file:
            np.testing.assert_allclose(file.bounds, box, rtol=0, atol=slack)


def test_contrast_widens_the_greys_and_16_bits_refine_them(tmp_path):
    dem, grey = [tile(tmp_path / "dem.tif", hills(64, 64) * 12)], ("--tint", "none", "--samples", 8)
    usual, hard = (mapped(tmp_path, dem, *grey, "--contrast", n)[..., 0] for n in (1, 2))
    assert np.ptp(hard) > 200 > 150 > np.ptp(usual)
    for output in "map.png", "map.tif":
        fine = mapped(tmp_path, dem, *grey, "--bits", 16, output=output)[..., 0]
        assert abs(fine / 257 - usual).max() < 0.51 and len(np.unique(fine)) > 1000


@pytest.mark.parametrize("turn", [30, -70])
def test_the_azimuth_is_from_north_on_a_rotated_grid(tmp_path, turn):
    heights = 500 + 300 * (np.hypot(*(np.indices((61, 61)) - 30)) < 5)
    dem = tile(tmp_path / "dem.tif", heights, turn=turn)
    grey = mapped(tmp_path, [dem], "--azimuth", 90, "--tint", "none", "--exaggeration", 1)[..., 0]
    with rasterio.open(tmp_path / "map.tif") as file:
        x, y = np.subtract(file.transform @ centroid(grey < 130), file.transform @ (30.5, 30.5))
    assert np.degrees(np.arctan2(x, y)) == pytest.approx(-90, abs=2)


@pytest.mark.parametrize(("view_from", "side"), [(180, 1), (0, -1)])
def test_an_oblique_view_holds_all_the_ground_and_its_picture(tmp_path, view_from, side):
    dem = write_slope(tmp_path / "dem.tif", UTM_19)
    photo = write_marked(tmp_path / "a.tif", "EPSG:3857", SUMMIT, np.add(SUMMIT, (0.005, 0)), 90)
    options = "--image", photo, "--view-from", view_from, "--size", "96x54", "--samples", 4
    picture = mapped(tmp_path, [dem], "--oblique", *options, output="view.png")
    is_ground = picture[..., 3] > 127
    assert is_ground.shape == (54, 96) and not is_ground[[0, -1]].any()
    assert not is_ground[:, [0, -1]].any()
    assert max(is_ground.any(axis=0).mean(), is_ground.any(axis=1).mean()) > 0.85
    assert (centroid(picture[..., 0] > picture[..., 2] + 20)[0] - 48) * side > 10


def test_the_sea_and_a_water_level_are_blue(tmp_path):
    heights = np.tile(np.arange(-95, 200, 10), (9, 1))
    for options, level in (("--tint", "land-and-sea"), 0), (("--water-level", "100"), 100):
        picture = relief(tmp_path, heights, "--exaggeration", "0.01", "--samples", "8", *options)
        np.testing.assert_array_equal(picture[..., 2] > picture[..., 1], heights < level)


def test_a_picture_of_a_grid_in_degrees_has_true_proportions_and_a_geotiff_keeps_the_grid(tmp_path):
    heights = np.zeros((1, 40, 80), "f")
    heights[0, 10:20, 20:40] = np.nan  # a square on the ground at 60 degrees north
    place = Affine(0.001, 0, 10, 0, -0.001, 60.02)
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 80, 40, 1, "EPSG:4326", place, "float32"
    ) as file:
        file.write(heights)
    for name, shape, hole in (("map.png", (80, 80), (20, 20)), ("map.tif", (40, 80), (10, 20))):
        assert (
            main(["relief", str(tmp_path / "a.tif"), "-o", str(tmp_path / name), "--samples", "1"])
            == 0
        )
        is_clear = imagecodecs.imread(tmp_path / name)[..., 3] == 0
        assert is_clear.shape == shape and (is_clear.sum(0).max(), is_clear.sum(1).max()) == hole
