"""Points, lines and polygons from GPX and GeoJSON."""

from pathlib import Path

from ..files import BadFile, blaming, first_bytes, read_text
from .features import Features
from .geojson import parse_geojson
from .gpx import parse_gpx

__all__ = ["SUFFIXES", "Features", "read_features"]

SUFFIXES = (".gpx", ".geojson", ".json")
MOST_BYTES = 64 << 20


def read_features(path: Path) -> Features:
    """Read GPX or GeoJSON by the file's first character, since suffixes can be wrong."""
    with blaming(str(path)):
        first_bytes(path)  # refuses an empty file and a Git LFS pointer
        text = read_text(path, MOST_BYTES).strip(" \t\r\n\x1a\x1e\ufeff")
        if not text.startswith(("<", "{", "[")):
            raise BadFile(
                f'is neither GPX nor GeoJSON. Convert it: ogr2ogr "{path.stem}.geojson" "{path.name}"'
            )
        features = parse_gpx(text) if text[0] == "<" else parse_geojson(text)
        features.check()
        return features
