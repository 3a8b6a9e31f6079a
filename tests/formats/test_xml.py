"""GDAL's XML in every legal spelling: beside a grid, in its tag, and as a VRT."""

import pytest
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.transform import Affine

from grid_files import geotiff, ground, png
from gridray.errors import GridrayError
from gridray.formats import gdal
from gridray.formats.elevation import read_elevation
from map_files import UTM_19, write_map

VALUES = ground(dtype="i2")
BOMB = '<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]><a>&c;</a>'


def beside(folder, text):
    (folder / "a.png.aux.xml").write_text(text)
    return png(folder / "a.png", VALUES, 16)


def tagged(folder, text):
    return geotiff(folder / "a.tif", VALUES, tags=[(42112, "s", 0, text)])


def as_vrt(folder, text):
    (folder / "a.vrt").write_text(text)
    return folder / "a.vrt"


def vrt_text(source):
    rows, columns = VALUES.shape
    return (
        f'<VRTDataset rasterXSize="{columns}" rasterYSize="{rows}">'
        f'<VRTRasterBand dataType="Int16" band="1">{source}</VRTRasterBand></VRTDataset>'
    )


@pytest.mark.parametrize(
    "bands",
    [
        "<PAMRasterBand><!-- <Scale>9</Scale> --><Scale>0.5</Scale></PAMRasterBand>",
        "<PAMRasterBand><Scale><![CDATA[0.5]]></Scale></PAMRasterBand>",
        "<PAMRasterBand><Scale\n>0.5</Scale></PAMRasterBand>",
        "<PAMRasterBand band='2'><Scale>9</Scale></PAMRasterBand>"
        "<PAMRasterBand band='1'><Scale>0.5</Scale></PAMRasterBand>",
    ],
)
def test_a_scale_beside_a_grid(tmp_path, bands):
    path = beside(tmp_path, f"\n<?xml version='1.0'?><PAMDataset>{bands}</PAMDataset>")
    assert_allclose(read_elevation([path]).heights, VALUES * 0.5)


@pytest.mark.parametrize(
    "items",
    [
        '<!-- <Item role="scale">9</Item> --><Item role="scale">0.5</Item>',
        '<Item role="scale"><![CDATA[0.5]]></Item>',
        "<Item sample='1' role='scale'>9</Item><Item sample='0' role='scale'>0.5</Item>",
        '<Item role="sc&#97;le">0&#46;5</Item>',
    ],
)
def test_a_scale_in_gdals_tag(tmp_path, items):
    path = tagged(tmp_path, f"<GDALMetadata>{items}</GDALMetadata>")
    assert_allclose(read_elevation([path]).heights, VALUES * 0.5)


@pytest.mark.parametrize(
    ("text", "cause"), [("<a><b>0.5</a>", "not valid XML.*line 1"), (BOMB, "DOCTYPE")]
)
@pytest.mark.parametrize(
    ("save", "name", "cure"),
    [
        (beside, 'a.png has a file "a.png.aux.xml"', "Mend or remove that"),
        (tagged, "a.tif has a GDAL metadata tag", "Export it again"),
        (as_vrt, "a.vrt", "Mend it"),
    ],
)
def test_bad_xml_is_named_with_its_cause_and_cure(tmp_path, save, name, cure, text, cause):
    with pytest.raises(GridrayError, match=f"{name}.*{cause}.*{cure}"):
        read_elevation([save(tmp_path, text)])


@pytest.mark.parametrize(
    "source",
    [
        "<SourceFilename><![CDATA[http://127.0.0.1/a.tif]]></SourceFilename>",
        "<SourceFilename><!-- a tile -->/vsis3/a/b.tif</SourceFilename>",
        "<SourceFilename>http&#58;//127.0.0.1/a.tif</SourceFilename>",
        "<SourceFilename note='>'>&#x2f;vsis3/a/b.tif</SourceFilename>",
        "<SimpleSource SourceFilename='/vsis3/a/b.tif'/>",
        "<sourcedataset>/VSIS3/a/b.tif</sourcedataset>",
        "<Other><![CDATA[<SourceFilename>/vsis3/a/b.tif</SourceFilename>]]></Other>",
        "<?a ><SourceFilename>/vsis3/a/b.tif</SourceFilename> ?>",
    ],
)
def test_a_remote_source_never_reaches_gdal(tmp_path, monkeypatch, source):
    monkeypatch.setattr(gdal, "ask", lambda *_: pytest.fail("GDAL was asked"))
    with pytest.raises(GridrayError, match=r"on the network|processing instruction"):
        read_elevation([as_vrt(tmp_path, vrt_text(source))])


def test_a_remote_source_in_a_comment_is_none(tmp_path):
    write_map(tmp_path / "b.tif", VALUES, UTM_19, Affine.scale(30, -30))
    source = (
        "<SimpleSource><!-- <SourceFilename>/vsis3/a/b.tif</SourceFilename> -->"
        "<SourceFilename relativeToVRT='1'>b.tif</SourceFilename></SimpleSource>"
    )
    assert_array_equal(read_elevation([as_vrt(tmp_path, vrt_text(source))]).heights, VALUES)
