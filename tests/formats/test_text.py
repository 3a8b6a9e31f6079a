"""Text reads the same however it was saved."""

import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from grid_files import asc_text, ground
from gridray.errors import GridrayError
from gridray.formats.elevation import read_elevation
from gridray.formats.text import decode, open_text
from gridray.formats.vectors import read_features

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
NAMES = ["Hütte", "Peña", "Tromsø", "Côte d\u2019Azur", "São João", "Crête", "Città"]
PUNCTUATION = "--=*=*=*=*=*=*=*=*=*=*\n--<><>|||{}{}\nm(x[3],a[1]){m=((x[1]^2)&(~x[2]))|x[3];}"


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_short_texts(encoding):
    named = [f'<gpx><wpt lat="1" lon="2"><name>{name}</name></wpt></gpx>' for name in NAMES]
    for text in "", "EPSG:4326", "10\n0\n0\n-10\n5\n5\n\x1a", PUNCTUATION, *named:
        for padded in text, f"{text}\n" * bool(text):
            assert decode(padded.encode(encoding)) == padded


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_one_accent_late_in_a_long_text(encoding):
    text = '<trkpt lat="46.5" lon="7.25"/>\n' * 20_000 + "<name>Côte d\u2019Azur</name>\n"
    assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize("shift", range(4))
def test_a_stream_may_be_sampled_in_the_middle_of_a_character(tmp_path, shift):
    text = " " * shift + "\u22121 " * 30_000
    (tmp_path / "a.txt").write_bytes(text.encode())
    with open_text(tmp_path / "a.txt") as file:
        assert file.read() == text


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_large_grids_with_accents_and_no_break_spaces(tmp_path, encoding):
    expected = ground(200, 200) + 0.25
    points = (f"{x};{-y};{z}\n" for (y, x), z in np.ndenumerate(expected))
    texts = {
        "a.asc": "# Höhe ü. NN\n" + asc_text(expected).replace(" ", "\xa0", 9),
        "a.xyz": "x;y;Höhe\n\xa0\n" + "".join(points) + "# Größe\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_bytes(text.encode(encoding))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "a.asc", "a.asc")
    for name in *texts, "a.zip":
        assert_array_equal(read_elevation([tmp_path / name]).heights, expected)


@pytest.mark.parametrize("symbol", "\u2212€°\u2019")
def test_a_short_text_in_utf_8_with_one_symbol(symbol):
    text = f"x,y,z\n0,10,1.5\n10,10,2.5\n20,10,{symbol}3.5\n0,0,4.5\n"
    assert decode(text.encode()) == text


def test_an_empty_file_of_features_is_called_empty(tmp_path):
    (tmp_path / "a.gpx").touch()
    with pytest.raises(GridrayError, match=r"a\.gpx is empty"):
        read_features(tmp_path / "a.gpx")
