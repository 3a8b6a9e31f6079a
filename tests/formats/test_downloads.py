"""The files that people download: GDAL's formats, point lists, web tiles and archives."""

import gzip
import http.server
import re
import threading
import zipfile

import imagecodecs
import numpy as np
import pytest
import rasterio
import rasterio.shutil
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.transform import Affine

from grid_files import asc_text, claim_size, geotiff, ground, png_of_chunks
from gridray.errors import GridrayError
from gridray.formats import datasets
from gridray.formats.elevation import Rules, archives, read_elevation
from map_files import UTM_19, moved, without_rasterio, write_map

DEGREE = Affine(1 / 120, 0, 7 - 1 / 240, 0, -1 / 120, 47 + 1 / 240)
METRES = Affine(30, 0, 310_000, 0, -30, 4_910_000)


def converted(folder, name, driver, **options):
    values = ground(121, 121, "f4" if name.endswith(("flt", "gpkg")) else "i2") * 9
    values[4:9, 7:20] = -32767
    place = ("EPSG:4326", DEGREE) if driver in ("DTED", "netCDF") else (UTM_19, METRES)
    source = write_map(folder / "source.tif", values, *place, nodata=-32767)
    rasterio.shutil.copy(source, folder / name, driver, **options)
    return folder / name, source


@pytest.mark.parametrize(
    ("name", "driver", "options"),
    [
        ("a.vrt", "VRT", {}), ("a.nc", "netCDF", {}), ("Höhe.IMG", "HFA", {}), ("a.bil", "EHdr", {}),
        ("a.flt", "EHdr", {}), ("a.dt0", "DTED", {}), ("a.gpkg", "GPKG", {}),
        ("a.jp2", "JP2OpenJPEG", {"reversible": "YES", "quality": 100}),
    ],
)  # fmt: skip
def test_gdals_formats_give_what_a_geotiff_gives(tmp_path, name, driver, options, monkeypatch):
    monkeypatch.setattr(datasets, "_WINDOW_BYTES", 9000)
    path, source = converted(tmp_path, name, driver, **options)
    found, expected = read_elevation([path]), read_elevation([source])
    assert np.isnan(expected.heights).sum() == 65
    assert_array_equal(found.heights, expected.heights)
    assert_allclose(found.georeference.transform, expected.georeference.transform, atol=1e-9)
    assert found.georeference.system.code == expected.georeference.system.code
    with (
        without_rasterio(),
        pytest.raises(GridrayError, match=f'rasterio.*gdal_translate "{name}"'),
    ):
        read_elevation([path])
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(GridrayError, match=f"{name} (cannot be read by GDAL|is cut short)"):
        read_elevation([path])


def test_a_netcdf_of_several_layers_and_a_zipped_bil(tmp_path):
    source = write_map(
        tmp_path / "two.tif", np.dstack([ground() * 0, ground()]), "EPSG:4326", DEGREE
    )
    with rasterio.open(source, "r+") as file:
        file.update_tags(1, NETCDF_VARNAME="count")
        file.update_tags(2, NETCDF_VARNAME="depth", positive="down")
    rasterio.shutil.copy(source, tmp_path / "a.nc", "netCDF")
    found = read_elevation([tmp_path / "a.nc"])
    assert_array_equal(found.heights, -ground())
    assert '"depth2" is read. For another: gdal_translate NETCDF:' in found.notes[0]

    _, source = converted(tmp_path, "b.bil", "EHdr")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for part in tmp_path.glob("b.*"):
            archive.write(part, part.name)
    assert_array_equal(*(read_elevation([path]).heights for path in (tmp_path / "a.zip", source)))


def test_a_vrt_opens_no_connection(tmp_path):
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def handle(self):
            asked.append(self.client_address)

    text = converted(tmp_path, "a.vrt", "VRT")[0].read_text()
    (tmp_path / "outer.vrt").write_text(text.replace("source.tif", "inner.vrt"))
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/a.tif"
        try:
            for source in url, f"/vsicurl/{url}", f'NETCDF:"{url}":z':
                remote = text.replace('"1">source.tif', f'"0">{source}')
                (tmp_path / "inner.vrt").write_text(remote)
                for name, cause in ("inner.vrt", "on the network"), ("outer.vrt", "cannot be read"):
                    with pytest.raises(GridrayError, match=cause):
                        read_elevation([tmp_path / name])
        finally:
            server.shutdown()
    assert not asked


@pytest.mark.parametrize(
    "change",
    [
        str,
        lambda text: "X,Y,Z\r\n" + text.replace(" ", ",").replace("\n", "\r\n"),
        lambda text: "# survey\nx;y;z\n" + text.replace(" ", ";").replace(".", ","),
        lambda text: text.replace("\n", ",\n"),
        lambda text: "\n\n" + text.replace(" ", ", "),
        lambda text: "\n".join(sorted(text.replace(" ", "\t").splitlines(), key=lambda s: s[::-1])),
        lambda text: ",x,y,remark,z\n" + re.sub(r"(\S+) (\S+) ", r"7,\1,\2,,", text),
        lambda text: text.replace(" ", ";") + "310015;4909985;\n;;\n",
        lambda text: (
            "id north east height (m)\n"
            + "\n".join("7 {1} {0} {2}".format(*line.split()) for line in text.splitlines())
        ),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_point_lists(tmp_path, change, encoding):
    expected = ground() + 0.25
    rasterio.shutil.copy(
        write_map(tmp_path / "a.tif", expected, UTM_19, METRES), tmp_path / "a.xyz", "XYZ"
    )
    lines = (tmp_path / "a.xyz").read_text().splitlines(keepends=True)
    expected[1], expected[0, 0] = np.nan, np.nan
    (tmp_path / "b.XYZ").write_bytes(change("".join(lines[1:53] + lines[106:])).encode(encoding))
    with without_rasterio():
        found = read_elevation([tmp_path / "b.XYZ"])
    assert_array_equal(found.heights, expected)
    assert found.georeference.transform == METRES.to_gdal()


def test_point_lists_that_are_no_grid(tmp_path):
    scattered = "\n".join(f"{x} {y} 5" for x, y in np.random.default_rng(0).random((99, 2)))
    for text, cause in (
        (scattered, "gdal_grid"),
        ("0 0 1\n0 1 2\n1 0 x\n", "'x' in line 3"),
        ("0 0\n", "line 1"),
        ('0,0,"1,5"\n', "without commas"),
    ):
        (tmp_path / "a.xyz").write_text(text)
        with pytest.raises(GridrayError, match=cause):
            read_elevation([tmp_path / "a.xyz"])


def test_heights_in_colours_are_placed_by_their_tiles_name(tmp_path):
    heights = ground(256, 256) * 31.5 - 400
    (tmp_path / "12/1236").mkdir(parents=True)
    for name, steps, rules in (
        ("12/1236/1485.png", (heights + 10_000) * 10, Rules()),
        ("dem_12-1236-1485.png", (heights + 32_768) * 256, Rules(values="TERRARIUM")),
    ):
        colours = (steps.astype(int)[..., None] >> [16, 8, 0] & 255).astype("u1")
        (tmp_path / name).write_bytes(imagecodecs.png_encode(colours))
        with without_rasterio():
            found = read_elevation([tmp_path / name], rules)
        assert_allclose(found.heights, heights, atol=1e-3)
        corner = moved("EPSG:3857", "EPSG:4326", *found.georeference.transform.at(0, 0))
        north = np.degrees(np.arctan(np.sinh(np.pi * (1 - 1485 / 2048))))
        assert_allclose(corner, (1236 / 4096 * 360 - 180, north))
    with pytest.raises(GridrayError, match="set Values to Terrain-RGB or Terrarium"):
        read_elevation([tmp_path / name])


@pytest.mark.parametrize(
    ("names", "is_noted"),
    [
        (["AUXFILES/T_AM2.tif", "DEM/T_DEM.tif"], False),
        (["T_ABC.tif", "T_DSM.tif"], False),
        (["accuracy.tif", "terrain.tif"], True),
    ],
)
def test_a_quality_layer_that_sorts_first_is_not_the_terrain(tmp_path, names, is_noted):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name, values in zip(names, (ground(dtype="u2") * 2, ground()), strict=True):
            archive.write(geotiff(tmp_path / "t", values), name)
    found = read_elevation([tmp_path / "a.zip"])
    assert_array_equal(found.heights, ground())
    assert bool(found.notes) == is_noted


@pytest.mark.parametrize("packing", ["zip", "gz"])
def test_an_archive_is_judged_by_its_headers_before_it_is_unpacked(tmp_path, packing, monkeypatch):
    written, copy = [], archives._copy

    def counted(source, target, *more):
        try:
            yield from copy(source, target, *more)
        finally:
            written.append(target.stat().st_size if target.exists() else 0)

    monkeypatch.setattr(archives, "_copy", counted)
    large = claim_size(geotiff(tmp_path / "t", ground()), 70_000).read_bytes()
    for name, head, cause, most in (
        ("a.tif", b"", "in spite of its name", 0),
        ("a.tif", large, "limit is 65,536", 0),
        ("a.asc", asc_text(ground()).encode(), "limit for such a file", 17 << 20),
    ):
        data, path = head + bytes(24 << 20), tmp_path / f"{name}.{packing}"
        if packing == "gz":
            path.write_bytes(gzip.compress(data, 1))
        else:
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                archive.writestr(name, data)
        with pytest.raises(GridrayError, match=cause):
            read_elevation([path])
        assert written[-1] <= most * (packing == "gz")


def test_what_must_be_decoded_at_once_has_a_limit(tmp_path):
    strip = claim_size(geotiff(tmp_path / "a.tif", ground(), compression="zlib"), 20_000)
    with tifffile.TiffFile(strip, mode="r+") as file:
        file.pages[0].tags["RowsPerStrip"].overwrite(20_000)
    header = (30_000).to_bytes(4) * 2 + bytes([16, 0, 0, 0, 1])
    for path in strip, png_of_chunks(tmp_path / "a.png", IHDR=header, IDAT=b"x", IEND=b""):
        with pytest.raises(GridrayError, match="decoded at once, and the limit is 1 GiB"):
            read_elevation([path])


def test_a_prj_has_a_limit(tmp_path):
    (tmp_path / "a.asc").write_text(asc_text(ground()))
    (tmp_path / "a.prj").write_bytes(b"\n" * 60_000 + b"Projection UTM\nZone 19\nDatum WGS84\n")
    assert read_elevation([tmp_path / "a.asc"]).georeference.system.code == 32619
    (tmp_path / "a.prj").write_text("\n" * 70_000)
    with pytest.raises(GridrayError, match=r"\.prj file of over 65,536 bytes"):
        read_elevation([tmp_path / "a.asc"])
