"""Bad input, cancelling, and memory."""

import gzip
import tracemalloc
import zipfile

import imagecodecs
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from grid_files import DEGREES, asc_text, claim_size, exr, geotiff, ground, hgt, png
from gridray.errors import GridrayError
from gridray.formats.elevation import read_elevation, reading, storage

NAMES = ["a.tif", "lzw.tif", "a.png", "a.exr", "a.asc", "N01E001.hgt", "a.zip", "N01E001.hgt.gz"]


def write(path, values):
    if path.suffix == ".tif":
        geotiff(path, values, compression="lzw" if "lzw" in path.name else None, rowsperstrip=16)
    elif path.suffix == ".png":
        path.write_bytes(imagecodecs.png_encode(values.astype("u2"), level=0))
    elif path.suffix == ".exr":
        exr(path, {"Y": values})
    elif path.suffix == ".asc":
        path.write_text(asc_text(values))
    elif path.suffix == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("N01E001.hgt", values.astype(">i2").tobytes())
    elif path.suffix == ".gz":
        path.write_bytes(gzip.compress(values.astype(">i2").tobytes()))
    else:
        hgt(path, values)
    return path


def refused(path, cause):
    with pytest.raises(GridrayError, match=cause) as caught:
        read_elevation([path])
    assert str(path) in str(caught.value)


@pytest.mark.parametrize("name", NAMES)
def test_missing_empty_and_truncated(tmp_path, name):
    path = tmp_path / name
    refused(path, "not found")
    data = write(path, ground(40, 40)).read_bytes()
    for length in 30, len(data) // 2, len(data) - 20:
        path.write_bytes(data[:length])
        refused(path, "cut short|ncols and nrows|cell size")
    path.write_bytes(b"")
    refused(path, "empty")


@pytest.mark.parametrize("name", NAMES)
def test_a_web_page_under_a_grids_name(tmp_path, name):
    (tmp_path / name).write_text("<html><body>Please log in to download this.</body></html>")
    refused(tmp_path / name, "in spite of its name|no SRTM tile|ncols and nrows")


def test_a_damaged_png(tmp_path):
    data = bytearray(write(tmp_path / "a.png", ground()).read_bytes())
    data[999] ^= 1
    (tmp_path / "a.png").write_bytes(data)
    refused(tmp_path / "a.png", "damaged")


def test_an_exr_that_crashes_its_library(tmp_path):
    data = write(tmp_path / "a.exr", ground()).read_bytes()
    (tmp_path / "a.exr").write_bytes(data.replace(b"AspectRatio", b"Aspect\xb3atio"))
    refused(tmp_path / "a.exr", "damaged")


@pytest.mark.parametrize("suffix", ["tif", "png", "jpg"])
def test_a_photograph(tmp_path, suffix):
    imagecodecs.imwrite(tmp_path / f"a.{suffix}", ground(40, 120, "u1").reshape(40, 40, 3))
    refused(tmp_path / f"a.{suffix}", "colour picture")


@pytest.mark.parametrize("name", ["a.tif", "a.exr", "a.asc", "N01E001.hgt"])
def test_all_no_data(tmp_path, name):
    refused(write(tmp_path / name, np.full((4, 4), -32768, "f4")), "every sample is no-data")


@pytest.mark.parametrize("name", NAMES[:5])
def test_a_single_row_or_column(tmp_path, name):
    refused(write(tmp_path / name, ground(1, 9)), "single row")
    refused(write(tmp_path / name, ground(9, 1)), "single column")


def test_a_header_that_claims_too_much(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "allocate", None)
    for side, cause in (65_537, "limit is 65,536"), (60_000, "cut short"):
        refused(claim_size(write(tmp_path / "a.tif", ground()), side), cause)
        (tmp_path / "a.asc").write_text(f"ncols {side}\nnrows {side}\ncellsize 1\n1 2 3")
        refused(tmp_path / "a.asc", cause)


def test_other_mistakes(tmp_path):
    refused(tmp_path, "folder")
    refused(hgt(tmp_path / "alps.hgt", ground(5, 5)), "N44W072")
    refused(geotiff(tmp_path / "a.tif", ground(), keys=DEGREES), "latitude")
    refused(geotiff(tmp_path / "a.tif", ground(), cell=(0, 0)), "cells of no size")
    refused(geotiff(tmp_path / "a.tif", ground(dtype="c8")), "real numbers")
    refused(png(tmp_path / "a.png", ground(dtype="u1"), kind=3, PLTE=b"abc" * 256), "colour")
    zipfile.ZipFile(tmp_path / "a.zip", "w").close()
    refused(tmp_path / "a.zip", "holds no elevation file")
    for body, cause in ("1 2\n3 4x", "'4x' in row 2"), ("1 2 3 4 5", "more than"):
        (tmp_path / "a.asc").write_text(f"ncols 2\nnrows 2\ncellsize 1\n{body}")
        refused(tmp_path / "a.asc", cause)


@pytest.mark.parametrize("name", NAMES)
def test_progress_rises_and_may_cancel(tmp_path, name, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(reading, "temporary_folder", lambda: str(scratch))
    path, seen = write(tmp_path / name, ground(40, 40)), []
    read_elevation([path], progress=seen.append)
    assert seen == sorted(seen) and (seen[0], seen[-1]) == (0, 1)
    for step in range(len(seen)):
        steps = iter(range(step))
        with pytest.raises(ZeroDivisionError):
            read_elevation([path], progress=lambda _, steps=steps: 1 / (next(steps, -1) + 1))
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("name", ["a.tif", "a.png", "N01E001.hgt"])
def test_with_little_memory_the_grid_goes_to_disk_block_by_block(tmp_path, name, monkeypatch):
    values = np.tile(ground(100, 100), (30, 30))
    path = write(tmp_path / name, values)
    monkeypatch.setattr(storage, "available_bytes", lambda: values.nbytes)
    tracemalloc.start()
    try:
        heights = read_elevation([path]).heights
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    path.write_bytes(b"")
    assert peak < values.nbytes / 3
    assert_array_equal(heights[::7], values[::7])
