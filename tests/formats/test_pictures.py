import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

from grid_files import asc_text, claim_size, geotiff, ground, hgt, png
from gridray.errors import GridrayError
from gridray.formats.elevation import read_elevation
from gridray.formats.geo import Footprint
from gridray.formats.pictures import check_picture_path, drape_indices, read_colours, write_picture

RGBA = np.random.default_rng(0).integers(0, 256, (37, 53, 4), "u1")
SMOOTH = np.dstack([*np.mgrid[40:72, 100:148] * 1, np.full((32, 48), 200)]).astype("u1")


def read_indices(path):
    return drape_indices(path, Footprint((2, 2), (1, 1)), 4096).pixels


def opaque(colours):
    return np.dstack([np.broadcast_to(colours, (*colours.shape[:2], 3)), colours[..., 0] | 255])


@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize("channels", [[0], [0, 3], [0, 1, 2], [0, 1, 2, 3]])
def test_colours(tmp_path, channels, dtype):
    values = RGBA[..., channels].astype(dtype) * (np.iinfo(dtype).max // 255)
    (tmp_path / "a.png").write_bytes(imagecodecs.png_encode(np.ascontiguousarray(values)))
    how = {"photometric": "rgb" if 1 in channels else "minisblack", "tile": (16, 16)}
    geotiff(tmp_path / "a.tif", values.squeeze(), extrasamples=[2] * (3 in channels), **how)
    expected = opaque(RGBA[..., : 3 if 1 in channels else 1])
    expected[..., 3] = RGBA[..., 3] if 3 in channels else 255
    for name in "a.png", "a.tif":
        assert_array_equal(read_colours(tmp_path / name), expected)


def test_tiff_oddities(tmp_path):
    def first_pixel(values, dtype="u1", **how):
        path = geotiff(tmp_path / "a.tif", np.array([[values] * 2] * 2, dtype), **how)
        return read_colours(path)[0, 0].tolist()

    assert first_pixel(55, photometric="miniswhite") == [200, 200, 200, 255]
    assert first_pixel([10, 20, 0, 51], photometric="rgb", extrasamples=[1]) == [50, 100, 0, 51]
    assert first_pixel([0, 0.216, 9], "f4", photometric="rgb") == [0, 128, 255, 255]
    assert first_pixel([0, 0, 0], photometric="rgb", no_data=0)[3] == 0
    assert first_pixel([0, 1, 0], photometric="rgb", no_data=0)[3] == 255


def test_jpeg_alone_and_inside_a_tiff(tmp_path):
    for colours in SMOOTH, SMOOTH[..., :1].copy():
        (tmp_path / "A.JPG").write_bytes(imagecodecs.jpeg8_encode(colours, level=98))
        geotiff(tmp_path / "a.tif", colours.squeeze(), compression="jpeg", tile=(16, 16))
        for name in "A.JPG", "a.tif":
            assert_allclose(read_colours(tmp_path / name).astype(int), opaque(colours), atol=4)


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize("bits", [1, 2, 4, 8])
def test_png_palettes_and_small_samples(tmp_path, bits, interlaced):
    indices, palette = RGBA[..., 0] >> (8 - bits), RGBA.reshape(-1, 4)[: 1 << bits]
    chunks = {"PLTE": palette[:, :3].tobytes(), "tRNS": palette[:, 3].tobytes()}
    path = png(tmp_path / "a.png", indices, bits, 3, interlaced, **chunks)
    assert_array_equal(read_indices(path), indices)
    assert_array_equal(read_colours(path), palette[indices])
    path = png(tmp_path / "b.png", indices, bits, 0, interlaced)
    assert_array_equal(read_indices(path), indices)
    assert_array_equal(read_colours(path)[..., 1], indices * (255 // ((1 << bits) - 1)))


def test_tiff_indices(tmp_path):
    indices, palette = RGBA[..., 0], RGBA.reshape(-1, 4)[:256, :3]
    path = geotiff(tmp_path / "a.tif", indices, colormap=palette.T.astype("u2") * 257)
    assert_array_equal(read_indices(path), indices)
    assert_array_equal(read_colours(path), opaque(palette[indices]))
    wide = np.where(indices, indices.astype("i2"), -9999)
    assert_array_equal(read_indices(geotiff(path, wide, no_data=-9999)), indices)
    for values, cause in (RGBA, "not theme numbers"), (wide, "-9999"), (ground() / 7, "whole"):
        with pytest.raises(GridrayError, match=cause):
            read_indices(geotiff(path, values))


def test_a_south_up_picture_is_turned_as_heights_are(tmp_path):
    matrix = 10, 0, 0, 500, 0, 10, 0, 900, 0, 0, 0, 0, 0, 0, 0, 1
    path = geotiff(tmp_path / "a.tif", RGBA[..., 0], None, tags=[(34264, "d", 16, matrix)])
    assert_array_equal(read_colours(path)[..., 0], read_elevation([path]).heights)
    assert_array_equal(read_colours(path)[..., 0], RGBA[::-1, :, 0])


def test_bad_pictures(tmp_path):
    jpeg = bytes(imagecodecs.jpeg8_encode(RGBA[..., :3].copy()))
    (tmp_path / "cut.jpg").write_bytes(jpeg[:-100])
    (tmp_path / "large.jpg").write_bytes(jpeg.replace(b"\x08\0\x25\0\x35", b"\x08\x80\x01\x80\x35"))
    (tmp_path / "text.png").write_text("words")
    claim_size(geotiff(tmp_path / "large.tif", RGBA), 131_073)
    geotiff(tmp_path / "print.tif", RGBA, photometric="separated")
    causes = {"cut.jpg": "cut short", "text.png": "not a TIFF", "none.png": "not found"}
    causes |= {"large.jpg": "limit is 1 GiB", "large.tif": "limit is 131,072", "print.tif": "CMYK"}
    for name, cause in causes.items():
        with pytest.raises(GridrayError, match=f"{name} .*{cause}"):
            read_colours(tmp_path / name)


@pytest.mark.parametrize("name", ["карта.PNG", "new/a.tif", "a.tiff"])
def test_lossless_writing(tmp_path, name):
    write_picture(tmp_path / name, RGBA[::-1])
    assert_array_equal(imagecodecs.imread((tmp_path / name).read_bytes()), RGBA[::-1])


def test_jpeg_shows_white_through_holes(tmp_path):
    pixels = opaque(SMOOTH)
    pixels[:16, :, 3] = 0
    write_picture(tmp_path / "a.jpg", pixels)
    written = imagecodecs.imread(tmp_path / "a.jpg").astype(int)
    assert_allclose(written, np.where(pixels[..., 3:], SMOOTH, 255), atol=3)


def written_geokeys(tmp_path, sources, scale=1):
    elevation = read_elevation(sources)
    pixels = np.zeros((*np.multiply(elevation.heights.shape, scale), 4), "u1")
    write_picture(tmp_path / "out.tif", pixels, elevation.georeference)
    with tifffile.TiffFile(tmp_path / "out.tif") as file:
        tags = file.pages[0].tags
        return (*tags[33922].value[3:5], *tags[33550].value[:2]), file.geotiff_metadata


def test_a_tiff_lies_where_the_heights_do(tmp_path):
    tiles = [hgt(tmp_path / f"N44W07{i}.hgt", ground(11, 11)) for i in (1, 2)]
    for scale in 1, 2:
        place, keys = written_geokeys(tmp_path, tiles, scale)
        assert_allclose(place, (-72.05, 45.05, 0.1 / scale, 0.1 / scale))
        assert (keys["GeographicTypeGeoKey"], keys["GTRasterTypeGeoKey"]) == (4326, 1)
    (tmp_path / "a.asc").write_text(asc_text(ground()))
    assert written_geokeys(tmp_path, [tmp_path / "a.asc"]) == ((5e5, 4000370, 10, 10), None)
    for name, key, value in [
        ("WGS_1984_UTM_Zone_19S", "ProjectedCSTypeGeoKey", 32719),
        ("Mine", "PCSCitationGeoKey", 'ESRI PE String = PROJCS["Mine",UNIT["Meter",1.0]]'),
    ]:
        (tmp_path / "a.prj").write_text(f'PROJCS["{name}",UNIT["Meter",1.0]]')
        assert written_geokeys(tmp_path, [tmp_path / "a.asc"])[1][key] == value


def test_a_failed_write_leaves_the_old_picture(tmp_path, monkeypatch):
    def fill_disk(path, *_, **__):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    (tmp_path / "a.tif").write_bytes(b"old")
    monkeypatch.setattr(tifffile, "imwrite", fill_disk)
    with pytest.raises(GridrayError, match=r"a\.tif cannot be written: No space"):
        write_picture(tmp_path / "a.tif", RGBA)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
    for name, cause in ("a.bmp", "no known format"), ("a.tif/b.png", "not a folder"):
        with pytest.raises(GridrayError, match=cause):
            check_picture_path(tmp_path / name)
